//! The names that the rewritten body uses and the check defines.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::{
    model::flow::{EndpointId, FunctionKey, PathId, PeerName},
    syntax::hygienic,
};

/// The checked endpoint.
pub fn open(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__endpoint{}", endpoint.0))
}

/// The watch, in which the endpoint's helpers record how they were left.
pub fn watch(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__watch{}", endpoint.0))
}

/// The enum of the messages that the endpoint sends. An error in a pattern or a payload shows this
/// name.
pub fn sends(endpoint: EndpointId) -> Ident {
    format_ident!("Sent_{}", endpoint.0)
}

/// The enum of the messages that the endpoint receives from `peer`.
pub fn receives(endpoint: EndpointId, peer: &PeerName) -> Ident {
    format_ident!("Received_{}{}", endpoint.0, suffix(peer))
}

/// The type that stands for `peer` in an operation.
pub fn peer(endpoint: EndpointId, peer: &PeerName) -> Ident {
    format_ident!("__Peer_{}{}", endpoint.0, suffix(peer))
}

fn suffix(peer: &PeerName) -> String {
    peer.as_ref().map(|name| format!("_{name}")).unwrap_or_default()
}

/// For an editor, the enum that has `label`.
pub fn enum_with(label: &Ident) -> Ident {
    format_ident!("__With{}", label, span = Span::call_site())
}

/// The macro that says whether the protocol of an endpoint has a label. A function inside another
/// must not shadow the outer one's.
pub fn has_label(function: FunctionKey, endpoint: EndpointId) -> Ident {
    format_ident!("__has_label_{:x}_{}", function.0, endpoint.0)
}

/// The endpoint, while several branches of a `select!` receive from it.
pub fn shared(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__shared{}", endpoint.0))
}

/// The fingerprint that the helper's carrier gave.
pub fn key(path: PathId) -> Ident {
    hygienic(&format!("__helper{:x}", path.0))
}

/// The carrier of a helper, where it is asked what the helper returns.
pub fn returner(path: PathId) -> Ident {
    format_ident!("__returner{:x}", path.0)
}

/// The enum of messages that a helper's carrier names, as a pattern writes it.
pub fn returned() -> Ident {
    format_ident!("__Returned")
}

/// The enum of messages that a helper's carrier names, as an expression writes it.
pub fn guessed() -> Ident {
    format_ident!("__Guessed")
}

/// The home of an endpoint in a field. In a helper method, it is the parameter that lends the home.
pub fn home(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__home{}", endpoint.0))
}

/// The type that hashes the role that the endpoint is checked against.
pub fn fingerprint(endpoint: EndpointId) -> Ident {
    format_ident!("__Role{}", endpoint.0)
}

/// What a call is told of an exchange: the key of its phase, if it has just one.
pub fn borrower(plumbing: &TokenStream, phase: Option<u64>) -> TokenStream {
    let phase = phase.map_or(quote!(AnyPhase), |key| quote!(Key::<#key> {}));
    quote!(#plumbing::Borrower(#plumbing::#phase))
}
