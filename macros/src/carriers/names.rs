//! The names that the rewritten body uses and the check defines.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::{
    model::flow::{EndpointId, PathId, PeerName},
    syntax::hygienic,
};

/// The checked endpoint.
pub fn open(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__endpoint{}", endpoint.0))
}

/// Where its helpers say how they were left.
pub fn watch(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__watch{}", endpoint.0))
}

/// The enum of the messages that it sends. An error in a pattern or a payload shows this name.
pub fn sends(endpoint: EndpointId) -> Ident {
    format_ident!("Sent_{}", endpoint.0)
}

/// The enum of those that it receives from `peer`.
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

/// Stands in what an editor reads, at the end of an endpoint that is lent.
pub fn loan(at: Span) -> Ident {
    Ident::new("__Loan_0", at)
}

/// For an editor, the enum that has `label`.
pub fn enum_with(label: &Ident) -> Ident {
    format_ident!("__With{}", label, span = Span::call_site())
}

/// Which of these a name is.
#[derive(Clone, Copy)]
pub enum Alias {
    Sends,
    Receives,
    Peer(EndpointId),
    Loan,
    Returned,
}

impl Alias {
    pub fn of(name: &Ident) -> Option<Self> {
        if *name == returned() {
            return Some(Self::Returned);
        }
        let name = name.to_string();
        let (kind, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
        let endpoint = EndpointId(rest.split('_').next()?.parse().ok()?);
        Some(match kind {
            "Sent_" => Self::Sends,
            "Received_" => Self::Receives,
            "__Peer_" => Self::Peer(endpoint),
            "__Loan_" => Self::Loan,
            _ => return None,
        })
    }
}

/// The endpoint, while several branches of a `select!` receive from it.
pub fn shared(endpoint: EndpointId) -> Ident {
    hygienic(&format!("__shared{}", endpoint.0))
}

/// The key that the helper's carrier gave.
pub fn key(path: PathId) -> Ident {
    hygienic(&format!("__helper{:x}", path.0))
}

/// The carrier of a helper, where it is asked what the helper returns.
pub fn returner(path: PathId) -> Ident {
    format_ident!("__returner{:x}", path.0)
}

/// Stands for the enum that the answer names.
pub fn returned() -> Ident {
    format_ident!("__Returned")
}

/// As that, in an expression. An editor leaves the name after it as it is written.
pub fn guessed() -> Ident {
    format_ident!("__Guessed")
}

/// What a method knows of its field, or in a part of an exchange, the parameter that brings that.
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
