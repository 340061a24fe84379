//! Gives each label and peer in a body its path.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;

use super::{findings::Function, is_punct, with_stream};
use crate::{
    carriers::names::Alias,
    model::flow::EndpointId,
    syntax::{capitalised, unmapped},
};

/// What rust-analyzer types at the cursor, to find what may stand there. It lists no variants behind
/// an alias, so this word gets no path, and is completed from the stand-ins.
const CURSOR: &str = "raCompletionMarker";

pub struct Qualifier<'a> {
    function: &'a Function,
    /// The names that a stand-in must not hide.
    pub taken: Vec<Ident>,
    /// Each label that is sent, in a pattern: only there does the editor find it through an alias.
    pub mentions: TokenStream,
}

impl<'a> Qualifier<'a> {
    pub fn new(function: &'a Function) -> Self {
        Self { function, taken: Vec::new(), mentions: TokenStream::new() }
    }

    pub fn qualify(&mut self, tokens: TokenStream) -> TokenStream {
        let (mut output, mut tokens) = (Vec::new(), tokens.into_iter().peekable());
        while let Some(token) = tokens.next() {
            let name = match token {
                TokenTree::Ident(name) => name,
                TokenTree::Group(group) => {
                    output.push(with_stream(&group, self.qualify(group.stream())));
                    continue;
                }
                other => {
                    let is_lent = matches!(other, TokenTree::Literal(_))
                        && matches!(self.function.alias_at(other.span()), Some((Alias::Loan, _)));
                    output.push(other);
                    output.extend(is_lent.then(at_any_phase).unwrap_or_default());
                    continue;
                }
            };
            let (is_typed, has_path) =
                (name.to_string().contains(CURSOR), is_punct(output.last(), ':'));
            output.extend(match self.function.alias_at(name.span()) {
                Some((Alias::Receives, messages)) => {
                    let is_payload = |next: &TokenTree| matches!(next, TokenTree::Group(group) if group.delimiter() != Delimiter::None);
                    let payload = self.qualify(tokens.next_if(is_payload).into_iter().collect());
                    let path = (!is_typed).then(|| quote!(#messages::));
                    // The check says which labels must be handled, and that may be fewer than all.
                    quote!((#path #name #payload | _))
                }
                Some((Alias::Sends, messages)) if !is_typed => {
                    self.mentions.extend(quote!(let (#messages::#name { .. } | _) = loop {};));
                    let name = unmapped(&name);
                    quote!(#messages::#name)
                }
                Some(&(Alias::Peer(endpoint), _)) if !is_typed && !has_path => self.peer(endpoint, &name),
                Some((Alias::Loan, _)) => [quote!(#name), at_any_phase()].into_iter().collect(),
                _ => {
                    self.taken.extend((capitalised(&name) && name != "Self").then(|| unmapped(&name)));
                    quote!(#name)
                }
            });
        }
        output.into_iter().collect()
    }

    /// A value that names the role, which is taken to be beside the endpoint's own.
    fn peer(&self, endpoint: EndpointId, name: &Ident) -> TokenStream {
        let own = self.function.roles.iter().filter(|role| role.0 == endpoint);
        let mut module: Vec<_> = own.flat_map(|role| &role.1.segments).collect();
        module.pop();
        quote!(core::marker::PhantomData::<#(#module::)* #name>)
    }
}

/// Follows an endpoint that is lent: the check, and not its type, says at which phase it stands.
fn at_any_phase() -> TokenStream {
    quote!(.at_mut())
}
