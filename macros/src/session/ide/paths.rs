//! Gives each label and peer in a body its path.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::findings::{Findings, detached};
use crate::{
    carriers::names,
    model::flow::EndpointId,
    session::rewrite::Name,
    syntax::{capitalised, unmapped},
    tokens::{is_punct, with_stream},
};

/// What rust-analyzer types at the cursor, to find what may stand there. It lists no variants behind
/// an alias, so this word gets no path, and is completed from the stand-ins.
const CURSOR: &str = "raCompletionMarker";

pub struct Qualifier<'a> {
    function: &'a Findings,
    /// The names that a stand-in must not hide.
    pub taken: Vec<Ident>,
    /// Each label that is sent, in a pattern: only there does the editor find it through an alias.
    pub mentions: TokenStream,
}

impl<'a> Qualifier<'a> {
    pub fn new(function: &'a Findings) -> Self {
        Self { function, taken: Vec::new(), mentions: TokenStream::new() }
    }

    pub fn qualify(&mut self, tokens: TokenStream) -> TokenStream {
        let (mut output, mut tokens) = (Vec::new(), tokens.into_iter().peekable());
        while let Some(token) = tokens.next() {
            if let TokenTree::Group(group) = &token {
                output.push(with_stream(group, self.qualify(group.stream())));
                continue;
            }
            let is_typed = || token.to_string().contains(CURSOR);
            let code = match (&token, self.function.name_at(token.span())) {
                (TokenTree::Ident(label), Some(name @ (Name::Pattern(_) | Name::Returned(_)))) => {
                    let messages = match name {
                        Name::Pattern(messages) => detached(messages.clone()),
                        _ => names::enum_with(label).into_token_stream(),
                    };
                    let mut path = take_path(&mut output);
                    if path.is_empty() && !is_typed() {
                        path = quote!(#messages::);
                    }
                    let is_payload = |next: &TokenTree| matches!(next, TokenTree::Group(group) if group.delimiter() != Delimiter::None);
                    let payload = self.qualify(tokens.next_if(is_payload).into_iter().collect());
                    // The check says which labels must be handled, and that may be fewer than all.
                    quote!((#path #label #payload | _))
                }
                (TokenTree::Ident(label), Some(Name::Message(messages))) if !is_typed() => {
                    let messages = detached(messages.clone());
                    self.mentions.extend(quote!(let (#messages::#label { .. } | _) = loop {};));
                    let label = unmapped(label);
                    quote!(#messages::#label)
                }
                (TokenTree::Ident(role), Some(&Name::Peer(endpoint))) if !is_typed() => {
                    let written = take_path(&mut output);
                    let module = if written.is_empty() { self.module(endpoint) } else { written };
                    quote!(core::marker::PhantomData::<#module #role>)
                }
                // The check, and not the type, says at which phase it stands.
                (TokenTree::Ident(_) | TokenTree::Literal(_), Some(Name::Loan)) => {
                    quote!(#token.at_mut())
                }
                (TokenTree::Ident(name), _) if capitalised(name) && name != "Self" => {
                    self.taken.push(unmapped(name));
                    quote!(#name)
                }
                _ => token.into(),
            };
            output.extend(code);
        }
        output.into_iter().collect()
    }

    /// What comes before the name of an endpoint's role, and so is taken to lead to its peers.
    fn module(&self, endpoint: EndpointId) -> TokenStream {
        let own = self.function.roles.iter().filter(|role| role.0 == endpoint);
        let mut module: Vec<_> = own.flat_map(|role| &role.1.segments).collect();
        module.pop();
        quote!(#(#module::)*)
    }
}

/// Takes each `name::` from the end of `output`.
fn take_path(output: &mut Vec<TokenTree>) -> TokenStream {
    let mut start = output.len();
    while let [.., TokenTree::Ident(_), first, second] = &output[..start]
        && is_punct(first, ':')
        && is_punct(second, ':')
    {
        start -= 3;
    }
    output.drain(start..).collect()
}
