//! Asking a helper's carrier whether the helper returns a message, or takes one.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::TokenStreamExt;
use syn::parse::{ParseStream, Parser};

use super::{chain::flows, literal::AsLiteral, names};
use crate::{
    check::{returned_message, sender_of_argument},
    model::{
        carried::carried,
        flow::{EndpointId, Field, Function, Lending, PathId, Position, Route},
    },
};

/// Whether a call that has `lent` these endpoints has a message at `subject`.
#[derive(Clone)]
pub struct Question {
    pub helper: PathId,
    pub lent: Vec<Lending>,
    pub subject: Subject,
}

#[derive(Clone)]
pub enum Subject {
    Outcome(Vec<Field>),
    Argument(Position),
}

carried!(struct Question { helper, lent, subject });
carried!(enum Subject { 'o' Outcome(fields), 'a' Argument(position) });

impl Question {
    /// The endpoint whose message it is, and the caller's name for its enum.
    fn answer(&self, functions: &[Function]) -> Option<(EndpointId, Ident)> {
        Some(match &self.subject {
            Subject::Outcome(fields) => {
                let Route { endpoint, peer } = returned_message(functions, &self.lent, fields)?;
                (endpoint, names::receives(endpoint, &peer))
            }
            &Subject::Argument(position) => {
                let endpoint = sender_of_argument(functions.first()?, &self.lent, position)?;
                (endpoint, names::sends(endpoint))
            }
        })
    }
}

/// The input is the carrier's flows, the question, and the code for each answer.
pub fn returned(input: TokenStream) -> syn::Result<TokenStream> {
    let answer = |input: ParseStream| {
        let (functions, question) = (flows(input)?.unwrap_or_default(), Question::take(input)?);
        let (if_message, otherwise): (Group, Group) = (input.parse()?, input.parse()?);
        let Some((endpoint, messages)) = question.answer(&functions) else {
            return Ok(otherwise.stream());
        };
        let mut tokens = if_message.stream().into_iter().peekable();
        let mut output = TokenStream::new();
        while let Some(token) = tokens.next() {
            if !matches!(&token, TokenTree::Ident(name) if *name == names::returned() || *name == names::guessed())
            {
                output.append(token);
                continue;
            }
            let mut messages = messages.clone();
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
