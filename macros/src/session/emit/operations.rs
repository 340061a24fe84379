//! Operations, labels, and calls of helpers.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprCall, ExprForLoop, ExprMethodCall, Ident, Pat, Path, PathSegment};

use super::{generated_at, refused_name, verbatim};
use crate::{
    carriers::names,
    model::flow::{EndpointId, FunctionKey, PathId},
    syntax::{self, Extent, hygienic},
};

/// Whether another send follows one at once.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Follows {
    #[default]
    Nothing,
    Send,
    /// It ends a round of a `for`, whose variable says if there is another.
    NextRound,
}

/// How an operation is awaited.
#[derive(Clone, Copy, PartialEq)]
pub enum Awaited {
    Directly,
    /// Inside `timeout` or `select!`.
    Cancellably,
}

impl ToTokens for Awaited {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        (*self == Awaited::Cancellably).to_tokens(tokens);
    }
}

/// The real endpoint, as an operation borrows it.
#[derive(Clone, Copy)]
pub enum Access {
    Open(EndpointId),
    Refused,
}

impl ToTokens for Access {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match *self {
            Access::Open(endpoint) => {
                let open = names::open(endpoint);
                tokens.extend(quote!(&mut #open));
            }
            Access::Refused => refused_name().to_tokens(tokens),
        }
    }
}

pub fn send(call: &ExprMethodCall, open: Access, follows: Follows, awaited: Awaited) -> Expr {
    let (span, more) = (generated_at(call.method.span()), more());
    let manner = match follows {
        _ if awaited == Awaited::Cancellably => quote!(.cancellable()),
        Follows::Nothing => quote!(),
        Follows::Send => quote!(.before_more(true)),
        Follows::NextRound => quote!(.before_more(#more)),
    };
    verbatim(quote_spanned!(span=> __overtake::send(#call, #open) #manner))
}

pub fn recv(call: &ExprMethodCall, open: Access, awaited: Awaited) -> Expr {
    let manner = (awaited == Awaited::Cancellably).then(|| quote!(.cancellable()));
    verbatim(
        quote_spanned!(generated_at(call.method.span())=> __overtake::recv(#call, #open) #manner),
    )
}

fn more() -> Ident {
    hygienic("__more")
}

/// Makes a `for` that only sends say, in each round, whether another follows at once.
pub fn count_rounds(for_loop: &mut ExprForLoop) {
    let (pattern, items, more) = (&for_loop.pat, &for_loop.expr, more());
    *for_loop.expr = verbatim(quote!(__overtake::items(#items).__rounds()));
    *for_loop.pat = Pat::Verbatim(quote!((#pattern, #more)));
}

/// The full path of a label.
pub fn label_path(label: &Ident, endpoint: EndpointId, sent: bool) -> Path {
    let mut messages = names::messages(endpoint, sent);
    messages.set_span(label.span());
    let segments = [messages, label.clone()].into_iter().map(PathSegment::from);
    let mut path = Path { leading_colon: None, segments: segments.collect() };
    path.segments
        .pairs_mut()
        .filter_map(|pair| pair.into_tuple().1)
        .for_each(|colons| *colons = syn::Token![::](label.span()));
    path
}

/// The endpoint, taken out to be a payload.
pub fn hand_over(name: &Expr, endpoint: EndpointId) -> Expr {
    let open = names::open(endpoint);
    verbatim(quote!(#open.hand_over(#name)))
}

/// Makes `drop(ch)` close the endpoint, if that is the standard `drop`.
pub fn close(call: &mut ExprCall, endpoint: EndpointId) {
    let (named, name, open) = (&call.func, &call.args[0], names::open(endpoint));
    let span = generated_at(Extent::of(named).1);
    let function = quote_spanned!(span=> __overtake::only_the_standard_drop_is_followed(#named, ::core::mem::drop));
    call.args[0] = verbatim(quote!(#open.close(#name)));
    *call.func = verbatim(function);
}

/// Holds a call of `timeout` or `timeout_at` to being tokio's.
pub fn timeout(call: &mut ExprCall, name: &Ident) {
    let (named, span) = (&call.func, Extent::of(&call.func).1);
    let real = Ident::new(&name.to_string(), span);
    *call.func = verbatim(
        quote_spanned!(span=> __overtake::only_tokios_timeout_is_followed(#named, ::tokio::time::#real)),
    );
}

/// What is known of the helper that a call means.
#[derive(Clone, Copy)]
pub enum Helper {
    /// Its carrier says.
    Carried(PathId),
    Sibling {
        key: FunctionKey,
        bails: bool,
    },
    Refused,
}

impl ToTokens for Helper {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match *self {
            Helper::Carried(path) => names::key(path).to_tokens(tokens),
            Helper::Sibling { key: FunctionKey(key), bails } => {
                tokens.extend(quote!(__overtake::Helper::<#key, #bails>))
            }
            Helper::Refused => refused_name().to_tokens(tokens),
        }
    }
}

impl Helper {
    /// The argument that lends the endpoint `name`.
    pub fn lend(self, name: &Ident, open: Access, awaited: Awaited) -> Expr {
        // With the user's own span, the method is told the line of the call.
        let lend = Ident::new("lend", name.span());
        verbatim(quote_spanned!(generated_at(name.span())=> #self.#lend(&#name, #open, #awaited)))
    }

    /// Has each lent endpoint told how the helper came back. `call` is awaited already, unless it
    /// is to be awaited cancellably.
    pub fn watch(self, call: &mut Expr, lent: &[EndpointId], at: Span, awaited: Awaited) {
        let line = syntax::line(at) as u32;
        for watch in lent.iter().copied().map(names::watch) {
            *call = verbatim(match awaited {
                Awaited::Directly => {
                    quote_spanned!(generated_at(at)=> #self.returned(#call, #watch, #line))
                }
                Awaited::Cancellably => {
                    quote_spanned!(generated_at(at)=> #self.watched(#call, #watch, #line))
                }
            });
        }
    }
}
