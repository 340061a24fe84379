//! The syntax of `protocol!`. Tokens are kept for their spans.

use proc_macro2::Span;
use syn::{Attribute, Ident, Lifetime, Type, Visibility, ext::IdentExt};

use super::generics::Parameters;

/// How deep blocks may nest. The passes recurse on that, and on nothing else.
pub const MAX_NESTING: usize = 100;

pub struct Declaration {
    pub attrs: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub parameters: Parameters,
    pub roles: Vec<Ident>,
    pub steps: Vec<Step>,
    /// The error because of which some steps are missing. The roles are generated even so.
    pub flaw: Option<syn::Error>,
    /// Whether its text has what looks like a named field, even if that could not be read.
    pub has_named_fields: bool,
}

#[derive(Clone)]
pub enum Step {
    Exchange { from: Ident, to: Vec<Ident>, arms: Vec<Arm> },
    Loop { keyword: Span, label: Option<Lifetime>, body: Vec<Step> },
    Break(Span, Option<Lifetime>),
    Continue(Span, Option<Lifetime>),
    Return(Span),
    Abort(Span),
    Barrier(Span),
    Phase { docs: Vec<Attribute>, name: Ident },
    Include(Inclusion),
}

/// `name::<arguments>(roles);`
#[derive(Clone)]
pub struct Inclusion {
    pub name: Ident,
    pub arguments: Vec<Type>,
    pub roles: Vec<Ident>,
    /// The steps of that protocol, once they have been pasted in.
    pub body: Vec<Step>,
}

#[derive(Clone)]
pub struct Arm {
    pub messages: Vec<Message>,
    pub body: Vec<Step>,
}

#[derive(Clone)]
pub struct Message {
    pub docs: Vec<Attribute>,
    pub label: Ident,
    /// Either all have names, or none has.
    pub payloads: Vec<Payload>,
}

#[derive(Clone)]
pub struct Payload {
    pub docs: Vec<Attribute>,
    pub name: Option<Ident>,
    pub ty: Type,
}

impl Step {
    pub fn span(&self) -> Span {
        match self {
            Step::Exchange { from: name, .. }
            | Step::Phase { name, .. }
            | Step::Include(Inclusion { name, .. }) => name.span(),
            Step::Loop { keyword, .. }
            | Step::Break(keyword, _)
            | Step::Continue(keyword, _)
            | Step::Return(keyword)
            | Step::Abort(keyword)
            | Step::Barrier(keyword) => *keyword,
        }
    }

    /// The blocks that are directly inside it.
    pub fn blocks_mut(&mut self) -> Vec<&mut Vec<Step>> {
        match self {
            Step::Exchange { arms, .. } => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            Step::Loop { body, .. } | Step::Include(Inclusion { body, .. }) => vec![body],
            _ => Vec::new(),
        }
    }
}

impl Message {
    pub fn types(&self) -> impl Iterator<Item = &Type> + Clone {
        self.payloads.iter().map(|payload| &payload.ty)
    }

    /// What stands before each payload in `Label { … }`, which fits a variant of any shape.
    pub fn members(&self) -> impl Iterator<Item = syn::Member> + Clone {
        let member = |(index, payload): (usize, &Payload)| {
            payload.name.clone().map_or_else(|| index.into(), syn::Member::Named)
        };
        self.payloads.iter().enumerate().map(member)
    }
}

/// What a module gets for its `roles`, if one of those items has the name `name`.
pub fn generated(roles: &[Ident], name: &Ident) -> Option<&'static str> {
    let (name, is_multiparty) = (name.unraw().to_string(), roles.len() > 2);
    let is_for_a_role = |prefix| {
        name.strip_prefix(prefix).is_some_and(|rest| roles.iter().any(|role| role.unraw() == rest))
    };
    Some(match () {
        () if is_multiparty && (name == "FromAny" || name == "Any") => {
            "used for `FromAny`, the enum of all the messages"
        }
        () if is_multiparty && is_for_a_role("PeersOf") => "the struct of a role's streams",
        () if is_for_a_role("From") => "the enum of a role's messages",
        () => return None,
    })
}
