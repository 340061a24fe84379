//! Operations, labels, and calls of helpers.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprCall, ExprForLoop, ExprMethodCall, Ident, Pat, Path, PathSegment};

use super::{generated_at, refused_name, verbatim};
use crate::{
    carriers::names,
    host::is_editor,
    model::flow::{EndpointId, FunctionKey, Lending, PathId, Route, Tenure},
    session::{endpoint::Declared, recognise::uses::short_form},
    syntax::{self, Extent, Latch, hygienic},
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

/// The real endpoint, as an operation takes it.
pub enum Access {
    Variable(EndpointId, Latch),
    /// That of a helper.
    Loan(EndpointId),
    Field(EndpointId, Box<Expr>),
    Refused,
}

impl Access {
    pub fn to(endpoint: &Declared) -> Self {
        match endpoint.tenure {
            _ if endpoint.is_field() => Self::Field(endpoint.id, Box::new(endpoint.place())),
            Tenure::Lent => Self::Loan(endpoint.id),
            Tenure::Owned | Tenure::Borrowed => {
                Self::Variable(endpoint.id, endpoint.needs_home.clone())
            }
        }
    }

    /// The handle of the endpoint that is `written`. A variable is its own.
    pub fn handle(&self, written: &Expr) -> TokenStream {
        match self {
            Self::Field(..) => quote!(__overtake::handle_of(&#written)),
            Self::Refused => refused_name().into_token_stream(),
            _ => written.to_token_stream(),
        }
    }

    pub fn put_handle(&self, written: &mut Expr) {
        if matches!(self, Self::Field(..) | Self::Refused) {
            *written = verbatim(self.handle(written));
        }
    }

    /// The variable that has the plainest operations as methods. It is written in brackets, which
    /// can take the user's span where its hygienic name cannot.
    fn holder(&self) -> Option<Ident> {
        match *self {
            Self::Variable(endpoint, _) | Self::Loan(endpoint) => Some(names::open(endpoint)),
            Self::Field(..) | Self::Refused => None,
        }
    }
}

impl ToTokens for Access {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match *self {
            Self::Variable(endpoint, ref needs_home) => {
                needs_home.set();
                let open = names::open(endpoint);
                quote!(#open.place())
            }
            Self::Loan(endpoint) => {
                let open = names::open(endpoint);
                quote!(&mut #open)
            }
            Self::Field(endpoint, ref place) => {
                let (home, watch) = (names::home(endpoint), names::watch(endpoint));
                quote!(#home.on(&mut #place, #watch))
            }
            Self::Refused => refused_name().into_token_stream(),
        });
    }
}

/// A `send`, `feed` or `flush`.
pub fn send(call: &ExprMethodCall, open: &Access, follows: Follows, awaited: Awaited) -> Expr {
    let span = generated_at(call.method.span());
    let manner = match follows {
        _ if awaited == Awaited::Cancellably => quote!(.cancellable()),
        Follows::Nothing => quote!(),
        Follows::Send => quote!(.before_more(true)),
        Follows::NextRound => {
            let more = more();
            quote!(.before_more(#more))
        }
    };
    let function = Ident::new(&short_form(&call.method).0, span);
    // A method borrows the endpoint before the message is computed, and may queue it before a poll.
    let holder = open.holder().filter(|holder| {
        awaited == Awaited::Directly && !mentions(call.args.to_token_stream(), holder)
    });
    verbatim(match holder {
        Some(holder) => quote_spanned!(span=> (#holder).#function(#call) #manner),
        None => quote_spanned!(span=> __overtake::#function(#call, #open) #manner),
    })
}

fn mentions(code: TokenStream, name: &Ident) -> bool {
    code.into_iter().any(|token| match token {
        TokenTree::Group(group) => mentions(group.stream(), name),
        TokenTree::Ident(word) => word == *name,
        _ => false,
    })
}

pub fn recv(call: &ExprMethodCall, open: &Access, awaited: Awaited) -> Expr {
    let manner = (awaited == Awaited::Cancellably).then(|| quote!(.cancellable()));
    let span = generated_at(call.method.span());
    verbatim(match open.holder() {
        Some(holder) => quote_spanned!(span=> (#holder).recv(#call) #manner),
        None => quote_spanned!(span=> __overtake::recv(#call, #open) #manner),
    })
}

/// A receive in a `select!` that has others from the same endpoint. The first of them opens it.
pub fn recv_shared(call: &ExprMethodCall, endpoint: EndpointId, open: Option<&Access>) -> Expr {
    let (shared, open) = (names::shared(endpoint), open.into_iter());
    verbatim(quote_spanned!(generated_at(call.method.span())=>
        __overtake::recv_shared(#call, { #(#shared = __overtake::share(#open);)* &#shared })
    ))
}

/// What stands for a field that an earlier branch of the `select!` has borrowed.
pub fn shared_handle(endpoint: EndpointId) -> Expr {
    let shared = names::shared(endpoint);
    verbatim(quote!(#shared.handle()))
}

/// What stands for the name of a role.
pub fn peer(route: &Route, at: Span) -> Expr {
    let mut named = names::peer(route.endpoint, &route.peer);
    named.set_span(at);
    verbatim(quote!(#named {}))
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

/// The full path of a label of the enum `messages`.
pub fn label_path(mut messages: Ident, label: &Ident) -> Path {
    messages.set_span(label.span());
    let segments = [messages, label.clone()].into_iter().map(PathSegment::from);
    let mut path = Path { leading_colon: None, segments: segments.collect() };
    path.segments
        .pairs_mut()
        .filter_map(|pair| pair.into_tuple().1)
        .for_each(|colons| *colons = syn::Token![::](label.span()));
    path
}

/// Holds `drop(ch)` to being the standard `drop`, and makes it close an endpoint that is `owned`.
pub fn close(call: &mut ExprCall, owned: Option<&Access>) {
    let (named, name) = (&call.func, &call.args[0]);
    let span = generated_at(Extent::of(named).1);
    let function = quote_spanned!(span=> __overtake::checked::StandardDrop::function((#named, ::core::mem::drop)));
    if let Some(access) = owned {
        let handle = access.handle(name);
        call.args[0] = verbatim(quote!(__overtake::close(#handle, #access)));
    }
    *call.func = verbatim(function);
}

/// Holds a call of `timeout` or `timeout_at` to being tokio's.
pub fn timeout(call: &mut ExprCall, name: &Ident) {
    let (named, span) = (&call.func, Extent::of(&call.func).1);
    let real = Ident::new(&name.to_string(), span);
    *call.func = verbatim(
        quote_spanned!(span=> __overtake::checked::TokiosTimeout::function((#named, ::tokio::time::#real))),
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
    /// A method of the same block that takes the endpoint at a phase, which has this key.
    Exchange(Option<u64>),
    Unchecked,
    Refused,
}

impl ToTokens for Helper {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match *self {
            Helper::Carried(path) => names::key(path).to_tokens(tokens),
            Helper::Sibling { key: FunctionKey(key), bails } => {
                tokens.extend(quote!(__overtake::Helper::<#key, #bails>))
            }
            Helper::Exchange(phase) => tokens.extend(names::borrower(&quote!(__overtake), phase)),
            Helper::Unchecked => tokens.extend(quote!(__overtake::Borrower(__overtake::OwnPhase))),
            Helper::Refused => refused_name().to_tokens(tokens),
        }
    }
}

impl Helper {
    /// The argument that lends the endpoint at `place`. The method has the user's own span, and so
    /// is told the line of the call.
    pub fn lend(self, place: &Expr, access: &Access, awaited: Awaited) -> Expr {
        let (handle, at) = (access.handle(place), Extent::of(place).1);
        if is_editor() {
            return verbatim(names::loan(at).into_token_stream());
        }
        verbatim(quote_spanned!(at=> __overtake::lending(#self, &#handle).lend(#access, #awaited)))
    }

    /// The argument that lets a `#[session(helper)]` method use a field.
    pub fn join(self, endpoint: EndpointId, at: Span, awaited: Awaited) -> Expr {
        let (home, watch) = (names::home(endpoint), names::watch(endpoint));
        verbatim(quote_spanned!(at=> #self.join(#home, #watch, #awaited)))
    }

    /// Has each lent endpoint told how the helper came back. `call` is awaited already, unless it
    /// is to be awaited cancellably.
    pub fn watch(self, call: &mut Expr, lent: &[Lending], at: Span, awaited: Awaited) {
        let line = syntax::line(at) as u32;
        for watch in lent.iter().map(|lent| names::watch(lent.endpoint)) {
            *call = verbatim(match awaited {
                Awaited::Directly => {
                    quote_spanned!(at=> __overtake::Judges::returned(#self, #call, #watch, #line))
                }
                Awaited::Cancellably => {
                    quote_spanned!(generated_at(at)=> #self.watched(#call, #watch, #line))
                }
            });
        }
    }
}
