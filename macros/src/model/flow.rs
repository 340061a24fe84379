//! The flow graph of a function: its channel operations, its branches, and the few values that
//! decide between them. The graph pass writes it, and the check turns it into a machine.

use super::carried::{Name, carried, id};
pub use super::{
    endpoint::{Endpoint, EndpointId, Mode, Position, Storage},
    kind::{EnumId, Kind, Messages, PeerName, Returned, Route, Wrapper},
    node::{Argument, Arm, Callee, Exit, Fate, Lending, Manner, Node, ProvedBy},
    value::{Alternative, Conversion, Field, GuessId, Part, PassedId, Slot, Tag, Term},
};

id! {
    /// A node of one function. It starts at the first.
    NodeId
}
id! {
    /// A place in the source that an error may point to. The first is the function's name.
    SiteId
}
id! {
    /// The hash of the path of a helper whose carrier has yet to be asked.
    PathId(u64)
}
id! {
    /// The hash that identifies a function.
    FunctionKey(u64)
}

/// A peer that a function has an operation with, reachable or not.
#[derive(Clone)]
pub struct Address {
    pub endpoint: EndpointId,
    pub peer: PeerName,
    pub site: SiteId,
}

/// A label that a function sends or matches on, reachable or not.
#[derive(Clone)]
pub struct Mention {
    pub endpoint: EndpointId,
    pub sent: bool,
    /// The one that it is received from.
    pub peer: PeerName,
    pub label: Name,
    pub site: SiteId,
    /// Its enum is not reached through the endpoint, so rustc says if that lacks it.
    pub has_own_path: bool,
    /// If the protocol has no such label, it is the user's own constant or constructor.
    pub may_be_other: bool,
}

impl Mention {
    /// A label that is surely one, and has no path of its own.
    pub fn new(Route { endpoint, peer }: Route, sent: bool, label: Name, site: SiteId) -> Self {
        Self { endpoint, sent, peer, label, site, has_own_path: false, may_be_other: false }
    }
}

/// A variable that decides a branch, but is not followed.
#[derive(Clone)]
pub struct Untracked {
    pub name: Name,
    pub line: usize,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// The line may change it in a way that is not followed.
    Changed,
    /// It is a field, which the line tests.
    Field,
    /// The line tests something that it computes from it.
    Computed,
    /// The loop on the line takes its length from it.
    Counted,
    /// The line tests a `ControlFlow` by a method.
    ControlFlow,
}

/// A parameter whose argument a caller may know.
#[derive(Clone)]
pub struct Parameter {
    pub position: Position,
    pub slot: Slot,
    pub is_bool: bool,
}

/// A parameter whose type is written as the enum of what `endpoint` sends.
#[derive(Clone)]
pub struct Outgoing {
    pub position: Position,
    pub endpoint: EndpointId,
}

/// An argument of a call that has `lent` these endpoints.
#[derive(Clone)]
pub struct Passed {
    pub callee: Callee,
    pub lent: Vec<Lending>,
    pub position: Position,
}

/// What is followed of a function's own values.
#[derive(Clone, Default)]
pub struct Values {
    /// The slots that hold the user's own flags, as opposed to results of operations.
    pub flags: Vec<Slot>,
    /// The slots that are followed only if the function cannot be proved without them.
    pub on_demand: Vec<Slot>,
    pub parameters: Vec<Parameter>,
    pub outgoing: Vec<Outgoing>,
    /// The argument that each [`Tag::Passed`] flows into.
    pub passed: Vec<Passed>,
    /// Each value that bare names are matched against, and that a helper has returned.
    pub guesses: Vec<Returned>,
    /// What its signature and each of its returns show of the type that it returns.
    pub outcomes: Vec<Kind>,
    pub untracked: Vec<Untracked>,
    /// The bare names that are labels only if a protocol has one so named.
    pub doubtful_labels: Vec<Name>,
    /// The bare names that are not taken for labels, each with its line.
    pub bare_names: Vec<Bare>,
}

/// A name that is spelt like a label, and is not taken for one.
#[derive(Clone)]
pub struct Bare {
    pub name: Name,
    pub line: usize,
    /// The argument that the name flows into. A helper's carrier may yet show it to be a label.
    pub passed: Option<PassedId>,
}

#[derive(Clone)]
pub struct Function {
    pub key: FunctionKey,
    pub name: Name,
    pub file: Name,
    /// Some of its code could not be followed, and an error says so.
    pub refused: bool,
    /// It stands for a module of declared states.
    pub is_typestate: bool,
    /// Its callers check that it returns `Err` when a macro leaves it.
    pub bails: bool,
    pub nodes: Vec<Node>,
    /// The line of each site.
    pub lines: Vec<usize>,
    pub endpoints: Vec<Endpoint>,
    /// A value that the function returns, and that is not tracked, may be an `Err`.
    pub may_fail: bool,
    pub values: Values,
    pub mentions: Vec<Mention>,
    pub addresses: Vec<Address>,
}

carried!(struct Untracked { name, line, reason });
carried!(enum Reason { 'c' Changed, 'f' Field, 'o' Computed, 'n' Counted, 'b' ControlFlow });
carried!(struct Parameter { position, slot, is_bool });
carried!(struct Values { flags, on_demand, parameters, outgoing, passed, guesses, outcomes, untracked, doubtful_labels, bare_names });
carried!(struct Outgoing { position, endpoint });
carried!(struct Passed { callee, lent, position });
carried!(struct Bare { name, line, passed });
carried!(struct Mention { endpoint, sent, peer, label, site, has_own_path, may_be_other });
carried!(struct Address { endpoint, peer, site });
carried!(struct Function { key, name, file, refused, is_typestate, bails, nodes, lines, endpoints, may_fail, values, mentions, addresses });

impl Function {
    /// The endpoints that it borrows as a helper, in order.
    pub fn loans(&self) -> impl Iterator<Item = EndpointId> {
        let ids = (0..self.endpoints.len()).map(EndpointId);
        ids.filter(|&id| self.endpoints[id].mode == Mode::Helper)
    }

    pub fn is_helper(&self) -> bool {
        self.loans().next().is_some()
    }

    pub fn parameter(&self, position: Position) -> Option<&Parameter> {
        self.values.parameters.iter().find(|parameter| parameter.position == position)
    }

    /// The phase at which it takes the argument at `position`, if it is an exchange on that.
    pub fn phase_at(&self, position: Position) -> Option<&Name> {
        let is_it = |endpoint: &&Endpoint| {
            endpoint.storage == Storage::Parameter(position) && endpoint.mode == Mode::Exchange
        };
        self.endpoints.iter().find(is_it).map(|endpoint| &endpoint.phase)
    }

    /// What the callers of an exchange need to know of it. Its body is checked by itself, and is left
    /// out.
    pub fn outline(&self) -> Self {
        Self {
            nodes: vec![Node::GiveUp],
            values: Values {
                outgoing: self.values.outgoing.clone(),
                outcomes: self.values.outcomes.clone(),
                ..Values::default()
            },
            mentions: Vec::new(),
            addresses: Vec::new(),
            lines: Vec::new(),
            refused: false,
            ..self.clone()
        }
    }
}
