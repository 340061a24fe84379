//! The options of `#[session(…)]`.

use std::str::FromStr;

use darling::{FromMeta, ast::NestedMeta};
use overtake_checker::{Algorithm, Options, Subtyping};
use proc_macro2::TokenStream;
use syn::{LitStr, Meta, Path};

use crate::carried::carried;

#[derive(Default, FromMeta)]
struct Written {
    budget: Option<u64>,
    subtyping: Option<LitStr>,
    max_ahead: Option<u32>,
    algorithm: Option<LitStr>,
}

/// The options that were given, in a form that can be carried.
#[derive(Clone, Default, PartialEq)]
pub struct Settings {
    budget: Option<u64>,
    synchronous: Option<bool>,
    max_ahead: Option<u64>,
    witness_alone: Option<bool>,
}

carried!(struct Settings { budget, synchronous, max_ahead, witness_alone });

fn named<T: FromStr<Err = String>>(name: Option<LitStr>) -> syn::Result<Option<T>> {
    name.map(|name| name.value().parse().map_err(|error| syn::Error::new(name.span(), error)))
        .transpose()
}

impl Settings {
    /// Reads the attribute's arguments, the first of which may be a role.
    pub fn from_arguments(
        arguments: TokenStream,
        takes_role: bool,
    ) -> syn::Result<(Option<Path>, Self)> {
        if arguments.is_empty() {
            return Ok((None, Self::default()));
        }
        let list = NestedMeta::parse_meta_list(arguments)?;
        let (role, list) = match &list[..] {
            [NestedMeta::Meta(Meta::Path(role)), rest @ ..] if takes_role => {
                (Some(role.clone()), rest)
            }
            all => (None, all),
        };
        let known = ["budget", "subtyping", "max_ahead", "algorithm"];
        if let Some(other) = list.iter().find(|item| {
            !matches!(item, NestedMeta::Meta(Meta::NameValue(option)) if known.iter().any(|name| option.path.is_ident(name)))
        }) {
            let expected = "expected `budget = N`, `max_ahead = N`, `subtyping = \"sync\"` or `algorithm = \"witness\"`";
            return Err(syn::Error::new_spanned(other, format!("unknown option; {expected}")));
        }
        let written = Written::from_list(list)?;
        let settings = Self {
            budget: written.budget,
            synchronous: named(written.subtyping)?
                .map(|subtyping: Subtyping| subtyping == Subtyping::Sync),
            max_ahead: written.max_ahead.map(u64::from),
            witness_alone: named(written.algorithm)?
                .map(|algorithm: Algorithm| algorithm == Algorithm::Witness),
        };
        Ok((role, settings))
    }

    /// These settings, with `outer` for those that are not given.
    pub fn or(self, outer: &Self) -> Self {
        Self {
            budget: self.budget.or(outer.budget),
            synchronous: self.synchronous.or(outer.synchronous),
            max_ahead: self.max_ahead.or(outer.max_ahead),
            witness_alone: self.witness_alone.or(outer.witness_alone),
        }
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.budget = self.budget.unwrap_or(options.budget);
        options.max_ahead = self.max_ahead.map(|most| most as u32);
        if self.synchronous == Some(true) {
            options.subtyping = Subtyping::Sync;
        }
        if self.witness_alone == Some(true) {
            options.algorithm = Algorithm::Witness;
        }
        options
    }
}
