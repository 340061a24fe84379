//! The options of `#[session(…)]` and `assert_subtype!`.

use std::str::FromStr;

use darling::{FromMeta, ast::NestedMeta, util::Flag};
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
    recover: Flag,
    exhaustive: Flag,
}

/// What the options are given for.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Code,
    /// Typestates or an assertion, which have no exchanges and no patterns.
    Declaration,
}

fn named<T: FromStr<Err = String>>(name: Option<LitStr>) -> syn::Result<Option<T>> {
    name.map(|name| name.value().parse().map_err(|error| syn::Error::new(name.span(), error)))
        .transpose()
}

pub fn parse(arguments: TokenStream, subject: Subject) -> syn::Result<Settings> {
    if arguments.is_empty() {
        return Ok(Settings::default());
    }
    let list = NestedMeta::parse_meta_list(arguments)?;
    let is_one_of = |path: &syn::Path, names: &[&str]| names.iter().any(|name| path.is_ident(name));
    let is_known = |item: &NestedMeta| match item {
        NestedMeta::Meta(Meta::NameValue(option)) => {
            is_one_of(&option.path, &["budget", "subtyping", "max_ahead", "algorithm"])
        }
        NestedMeta::Meta(Meta::Path(flag)) => {
            subject == Subject::Code && is_one_of(flag, &["recover", "exhaustive"])
        }
        _ => false,
    };
    if let Some(other) = list.iter().find(|item| !is_known(item)) {
        let flags = if subject == Subject::Code { "`recover`, `exhaustive`, " } else { "" };
        let message = format!(
            "unknown option; expected {flags}`budget = N`, `max_ahead = N`, `subtyping = \"fair\"`, \
             `subtyping = \"sync\"` or `algorithm = \"witness\"`"
        );
        return Err(syn::Error::new_spanned(other, message));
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
        recover: written.recover.is_present(),
        exhaustive: written.exhaustive.is_present(),
    })
}
