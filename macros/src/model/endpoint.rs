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
pub enum Tenure {
    /// The function plays it to the end, or hands it on.
    Owned,
    /// The function is an exchange: it plays it from a phase back to that phase.
    Borrowed,
    /// The function is a helper, which is checked as part of each caller.
    Lent,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Parameter(Position),
    Field,
    Local,
}

#[derive(Clone)]
pub struct Endpoint {
    pub name: Name,
    /// The phase that it comes in at.
    pub phase: Name,
    pub tenure: Tenure,
    pub home: Home,
}

impl Endpoint {
    /// It is a parameter of an exchange.
    pub fn is_exchanged(&self) -> bool {
        self.tenure == Tenure::Borrowed && matches!(self.home, Home::Parameter(_))
    }

    /// Whether `&mut` of it may go to a function that is not checked, with no phase written.
    pub fn may_go_to_any_function(&self) -> bool {
        self.tenure == Tenure::Borrowed || !matches!(self.home, Home::Parameter(_))
    }
}

carried!(enum Tenure { 'o' Owned, 'b' Borrowed, 'l' Lent });
carried!(enum Home { 'p' Parameter(position), 'f' Field, 'l' Local });
carried!(struct Endpoint { name, phase, tenure, home });
