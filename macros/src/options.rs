//! The options of `#[session(…)]` and `assert_subtype!`.

use std::str::FromStr;

use darling::{FromMeta, ast::NestedMeta};
use overtake_checker::{Algorithm, Subtyping};
use proc_macro2::TokenStream;
use syn::{LitStr, Meta};

use crate::model::settings::{Relation, Settings};

#[derive(Default, FromMeta)]
struct Written {
    budget: Option<u64>,
    subtyping: Option<LitStr>,
    max_ahead: Option<u32>,
    algorithm: Option<LitStr>,
}

fn named<T: FromStr<Err = String>>(name: Option<LitStr>) -> syn::Result<Option<T>> {
    name.map(|name| name.value().parse().map_err(|error| syn::Error::new(name.span(), error)))
        .transpose()
}

pub fn parse(arguments: TokenStream) -> syn::Result<Settings> {
    if arguments.is_empty() {
        return Ok(Settings::default());
    }
    let list = NestedMeta::parse_meta_list(arguments)?;
    let known = ["budget", "subtyping", "max_ahead", "algorithm"];
    if let Some(other) = list.iter().find(|item| {
            !matches!(item, NestedMeta::Meta(Meta::NameValue(option)) if known.iter().any(|name| option.path.is_ident(name)))
        }) {
            let expected = "expected `budget = N`, `max_ahead = N`, `subtyping = \"fair\"`, `subtyping = \"sync\"` or `algorithm = \"witness\"`";
            return Err(syn::Error::new_spanned(other, format!("unknown option; {expected}")));
        }
    let written = Written::from_list(&list)?;
    Ok(Settings {
        budget: written.budget,
        subtyping: named(written.subtyping)?.map(|subtyping| match subtyping {
            Subtyping::Sync => Relation::Sync,
            Subtyping::Fair => Relation::Fair,
            _ => Relation::Async,
        }),
        max_ahead: written.max_ahead.map(u64::from),
        witness_alone: named(written.algorithm)?
            .map(|algorithm: Algorithm| algorithm == Algorithm::Witness),
    })
}
