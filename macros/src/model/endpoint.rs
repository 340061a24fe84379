//! The endpoints of a function, and how it holds each.

use super::carried::{Name, carried, id};

id! {
    /// An endpoint of a function: its parameters, then its fields, then its `let`s.
    EndpointId
}
id! {
    /// A parameter or an argument, counted from the last. So a receiver makes no difference.
    Position(usize)
}

impl Position {
    pub fn of(index: usize, count: usize) -> Self {
        Self(count - 1 - index)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// The function owns the endpoint: it runs the session to the end, or hands it on.
    Owned,
    /// The function is an exchange: it runs the session from a phase back to that phase.
    Exchange,
    /// The function is a helper, which is checked as part of each caller.
    Helper,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Parameter(Position),
    Field,
    Local,
}

#[derive(Clone)]
pub struct Endpoint {
    pub name: Name,
    /// The phase at which the function gets the endpoint.
    pub phase: Name,
    pub mode: Mode,
    pub storage: Storage,
}

impl Endpoint {
    /// It is a parameter of an exchange.
    pub fn is_exchanged(&self) -> bool {
        self.mode == Mode::Exchange && matches!(self.storage, Storage::Parameter(_))
    }

    pub fn is_field_of_self(&self) -> bool {
        self.storage == Storage::Field && self.name.starts_with("self.")
    }

    /// Whether `&mut` of it may go to a function that is not checked, with no phase written.
    pub fn may_go_to_any_function(&self) -> bool {
        self.mode == Mode::Exchange || !matches!(self.storage, Storage::Parameter(_))
    }
}

carried!(enum Mode { 'o' Owned, 'e' Exchange, 'h' Helper });
carried!(enum Storage { 'p' Parameter(position), 'f' Field, 'l' Local });
carried!(struct Endpoint { name, phase, mode, storage });
