//! The last pass, and the only one that changes syntax. It [plans](plan) edits from the tables and the
//! graph, [applies](Edits) them, and puts a [frame](Frame) around the body. Nothing here can fail.
//!
//! The user's tokens are kept where they can be, so that errors and editors still find them.

mod edits;
mod frame;
mod generic_roles;
mod plan;
mod signature;

pub use edits::Edits;
pub use frame::{Frame, is_nameable, replace_body, stub_body};
pub use generic_roles::pass_arguments;
pub use plan::{Surroundings, rewrite};
use proc_macro2::{Ident, Span, TokenStream};
pub use signature::{Marker, rewrite_signature};
use syn::{Block, Lifetime};

use crate::{carriers::HelperPath, model::flow::EndpointId, syntax::hygienic};

/// What is to be done to one function.
#[derive(Default)]
pub struct Rewrite {
    pub edits: Edits,
    /// What the edits make of each label, peer and lent endpoint, by its token. An editor is given the
    /// body as it was written, with only these changed.
    pub names: Vec<(Span, Name)>,
    pub holders: Holders,
    /// The helpers and enums whose carriers are asked whether a name is a label.
    pub asked: Vec<HelperPath>,
    /// The label of a block around the body, if there is code after that.
    pub body_label: Option<BodyLabel>,
    /// Code was put after a macro, which may not come back.
    pub has_marks: bool,
}

/// What `#[session(recover)]` has a function do before it uses an endpoint.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Recovery {
    #[default]
    None,
    /// The function is not `async`, so it only leaves the endpoint recoverable.
    CannotWait,
    Awaited,
}

/// How a function holds its endpoints.
#[derive(Default)]
pub struct Holders {
    /// The owned parameters that it neither hands on nor lends. Each may be the peer of another.
    pub kept: Vec<EndpointId>,
    /// The endpoints that it holds as a bare link.
    pub direct: Vec<EndpointId>,
    /// The endpoints whose session it drops unused, so that it does not wait to recover that.
    pub discarded: Vec<EndpointId>,
    pub recovery: Recovery,
}

/// What a token stands for.
#[derive(Clone)]
pub enum Name {
    /// A label in a pattern, with the path of its enum.
    Pattern(TokenStream),
    /// A label in a pattern on what a helper returns.
    Returned(Ident),
    /// A label in an expression, with the path of its enum.
    Message(TokenStream),
    Peer(EndpointId),
    /// The last token of an endpoint that is lent.
    Loan,
}

/// The label of the block around a body, which its `return`s leave.
#[derive(Clone)]
pub struct BodyLabel {
    pub name: Lifetime,
    pub is_used: bool,
}

impl BodyLabel {
    /// A labelled block has the edition of its label, and that decides when the temporaries of its
    /// tail are dropped.
    pub fn of(body: &Block) -> Self {
        Self { name: Lifetime::new("'__body", body.brace_token.span.open()), is_used: false }
    }
}

/// A span that errors show at `place`, and that lints take for a macro's.
fn generated_at(place: Span) -> Span {
    Span::call_site().located_at(place)
}

/// A variable whose type is an error, so that rustc says nothing more of code that was refused.
fn refused_name() -> Ident {
    hygienic("__refused")
}
