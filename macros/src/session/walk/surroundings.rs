//! What a walk is told of the function and the `impl` block round its body.

use syn::{Ident, Member, Type};

use crate::{
    model::{
        carried::Name,
        flow::{Exit, FunctionKey, Position},
    },
    session::{emit::exits::BodyLabel, signature::Plain},
};

/// What the body is walked with.
#[derive(Clone)]
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    /// It is not a method, so its own name calls it.
    pub is_free: bool,
    pub generics: &'a [Ident],
    /// The parameters that are not endpoints, which may hide a helper's name.
    pub locals: &'a [Ident],
    /// Those of them that can be followed.
    pub parameters: &'a [Plain],
    pub output: Option<&'a Type>,
    /// The methods of the same `impl` block that a call must know of.
    pub siblings: &'a [Sibling],
    /// Each of those methods that is an exchange on a field, with that field.
    pub exchanges: &'a [(Ident, Member)],
    /// Each that may replace a field, with that field.
    pub replacers: &'a [(Ident, Member)],
    /// The label of the body, if there is code after it.
    pub body_label: Option<BodyLabel>,
    /// What `?` makes it return.
    pub failure: Exit,
    /// Its callers check that it returns `Err` when a macro leaves it.
    pub bails: bool,
}

pub struct Sibling {
    pub name: Ident,
    pub key: FunctionKey,
    pub kind: SiblingKind,
    /// That of its exchanges, if they have just one.
    pub phase: Option<Name>,
    pub bails: bool,
    pub inputs: Vec<(Position, Type)>,
    pub output: Option<Type>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SiblingKind {
    Helper,
    /// A `#[session(helper)]` method.
    Part,
    /// It takes an endpoint at a phase.
    Exchange,
    /// It takes `self` by value, and no endpoint by reference.
    TakesSelf,
}
