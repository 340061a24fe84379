//! Asking a helper's carrier whether the helper returns a message.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::TokenStreamExt;
use syn::parse::{ParseStream, Parser};

use super::{chain::flows, literal::AsLiteral, names};
use crate::{
    check::returned_message,
    model::{
        carried::carried,
        flow::{Field, Lending, PathId, Route},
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
        let (functions, question) = (flows(input)?.unwrap_or_default(), Question::take(input)?);
        let (if_message, otherwise): (Group, Group) = (input.parse()?, input.parse()?);
        let Some(Route { endpoint, peer }) =
            returned_message(&functions, &question.lent, &question.fields)
        else {
            return Ok(otherwise.stream());
        };
        let (mut tokens, mut output) =
            (if_message.stream().into_iter().peekable(), TokenStream::new());
        while let Some(token) = tokens.next() {
            if !matches!(&token, TokenTree::Ident(name) if *name == names::returned()) {
                output.append(token);
                continue;
            }
            let mut messages = names::receives(endpoint, &peer);
            messages.set_span(token.span());
            output.append(messages);
            // With a generic role, a list follows that has a group of arguments for each endpoint.
            if let Some(TokenTree::Group(all)) =
                tokens.next_if(|next| matches!(next, TokenTree::Group(_)))
                && let Some(TokenTree::Group(own)) = all.stream().into_iter().nth(endpoint.0)
            {
                output.extend(own.stream());
            }
        }
        Ok(output)
    };
    answer.parse2(input)
}
