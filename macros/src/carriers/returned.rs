//! Asking a helper's carrier whether the helper returns a message.

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

use super::{literal::AsLiteral, names};
use crate::{
    check::returned_message,
    model::{
        carried::carried,
        flow::{Field, Function, Lending, PathId, Route},
    },
};

/// Whether a call that has `lent` these endpoints gets a message at `fields` of its outcome.
#[derive(Clone)]
pub struct Question {
    pub helper: PathId,
    pub lent: Vec<Lending>,
    pub fields: Vec<Field>,
}

carried!(struct Question { helper, lent, fields });

/// The input is the carrier's flows, the question, and the code for each answer.
pub fn returned(input: TokenStream) -> syn::Result<TokenStream> {
    let answer = |input: ParseStream| {
        let (functions, question): (Vec<Function>, _) =
            (AsLiteral::take(input)?, Question::take(input)?);
        let (if_message, otherwise): (Group, Group) = (input.parse()?, input.parse()?);
        let Some(Route { endpoint, peer }) =
            returned_message(&functions, &question.lent, &question.fields)
        else {
            return Ok(otherwise.stream());
        };
        let named = |token| match token {
            TokenTree::Ident(name) if name == names::returned() => {
                let mut messages = names::receives(endpoint, &peer);
                messages.set_span(name.span());
                messages.into()
            }
            other => other,
        };
        Ok(if_message.stream().into_iter().map(named).collect())
    };
    answer.parse2(input)
}
