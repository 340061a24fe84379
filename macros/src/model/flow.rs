//! The flow graph of a function: its channel operations, its branches, and the few values that
//! decide between them. The walker writes it, and the check turns it into a machine.

use super::carried::{Name, carried, id};
pub use super::{
    endpoint::{Endpoint, EndpointId, Home, Position, Tenure},
    node::{Arm, Callee, Exit, Fate, Lending, Node, PeerName},
    value::{Alternative, Conversion, Slot, Tag, Term},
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
}

/// A variable that decides a branch, but is not followed because of what a line does to it.
#[derive(Clone)]
pub struct Lost {
    pub name: Name,
    pub line: usize,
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
    /// A value of its that is not followed may be an `Err`.
    pub may_fail: bool,
    /// The slots that hold the user's own flags, as opposed to results of operations.
    pub flags: Vec<Slot>,
    /// Those of them that a tuple declares, which are the first to be done without.
    pub tuple_flags: Vec<Slot>,
    pub lost: Vec<Lost>,
    pub mentions: Vec<Mention>,
    pub addresses: Vec<Address>,
}

carried!(struct Lost { name, line });
carried!(struct Mention { endpoint, sent, peer, label, site });
carried!(struct Address { endpoint, peer, site });
carried!(struct Function { key, name, file, refused, is_typestate, bails, nodes, lines, endpoints, may_fail, flags, tuple_flags, lost, mentions, addresses });

impl Function {
    /// The endpoints that it borrows as a helper, in order.
    pub fn loans(&self) -> impl Iterator<Item = EndpointId> {
        let ids = (0..self.endpoints.len()).map(EndpointId);
        ids.filter(|&id| self.endpoints[id].tenure == Tenure::Lent)
    }

    pub fn is_helper(&self) -> bool {
        self.loans().next().is_some()
    }

    /// The phase at which it takes the argument at `position`, if it is an exchange on that.
    pub fn phase_at(&self, position: Position) -> Option<&Name> {
        let is_it = |endpoint: &&Endpoint| {
            endpoint.home == Home::Parameter(position) && endpoint.tenure == Tenure::Borrowed
        };
        self.endpoints.iter().find(is_it).map(|endpoint| &endpoint.phase)
    }

    /// What the callers of an exchange need of it. It is checked by itself.
    pub fn outline(&self) -> Self {
        let (nodes, flags, lost, mentions) =
            (vec![Node::GiveUp], Vec::new(), Vec::new(), Vec::new());
        Self {
            nodes,
            flags,
            lost,
            mentions,
            addresses: Vec::new(),
            lines: Vec::new(),
            refused: false,
            ..self.clone()
        }
    }
}
