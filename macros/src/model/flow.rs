//! The flow graph of a function: its channel operations, its branches, and the few values that
//! decide between them. The walker writes it, and the check turns it into a machine.

use super::carried::{Name, carried, id};
pub use super::{
    endpoint::{Endpoint, EndpointId, Home, Position, Tenure},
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

#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    Path(PathId),
    Known(FunctionKey),
    /// A function that is not checked, and takes the endpoint at the phase that it came in at.
    Unchecked,
}

/// An argument that lends an endpoint.
#[derive(Clone, Copy)]
pub struct Lending {
    pub endpoint: EndpointId,
    pub position: Position,
}

/// What becomes of the future of a call.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Awaited,
    Cancelled,
    /// It is handed to other code, which only an exchange may be.
    Unknown,
}

/// A way out of a helper, other than its end or a `return` in its own code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Exit {
    Err,
    /// `?` on an `Option`.
    None,
    /// A `return` in a local macro, of anything.
    Return,
}

/// The peer that an operation names. The short forms name none.
pub type PeerName = Option<Name>;

/// A receive from one peer.
#[derive(Clone)]
pub struct Arm {
    pub peer: PeerName,
    /// It holds the precondition, which is known.
    pub enabled: Option<Slot>,
    pub into: Slot,
    pub site: SiteId,
    pub next: NodeId,
}

/// A peer that a function has an operation with, reachable or not.
#[derive(Clone)]
pub struct Address {
    pub endpoint: EndpointId,
    pub peer: PeerName,
    pub site: SiteId,
}

#[derive(Clone)]
pub enum Node {
    Goto(NodeId),
    /// Any of these. Every cycle passes through one.
    Branch(Vec<NodeId>),
    Set {
        slot: Slot,
        term: Term,
        next: NodeId,
    },
    Test {
        term: Term,
        pattern: Vec<Alternative>,
        yes: NodeId,
        no: NodeId,
    },
    /// Begins the next of `rounds` rounds, or goes to `done` after the last.
    Count {
        slot: Slot,
        rounds: u64,
        body: NodeId,
        done: NodeId,
    },
    Send {
        endpoint: EndpointId,
        peer: PeerName,
        label: Term,
        /// It is a `feed`, which may stay in a buffer.
        is_fed: bool,
        site: SiteId,
        next: NodeId,
    },
    Flush {
        endpoint: EndpointId,
        next: NodeId,
    },
    /// Whether the peer sends next.
    Expects {
        endpoint: EndpointId,
        peer: PeerName,
        into: Slot,
        site: SiteId,
        next: NodeId,
    },
    /// Takes a message by any of the `arms` that is enabled, or goes on at `nothing`. One that
    /// `waits` does the latter only if none is enabled.
    Poll {
        endpoint: EndpointId,
        arms: Vec<Arm>,
        waits: bool,
        nothing: NodeId,
    },
    /// Goes to `yes` in the check of `endpoint`, and to `no` in that of any other.
    IfChecked {
        endpoint: EndpointId,
        yes: NodeId,
        no: NodeId,
    },
    Receive {
        endpoint: EndpointId,
        arm: Arm,
    },
    Call {
        callee: Callee,
        lent: Vec<Lending>,
        fate: Fate,
        into: Slot,
        site: SiteId,
        next: NodeId,
    },
    /// A `pipeline` begins, whose sends may be any number ahead.
    Pipeline {
        endpoint: EndpointId,
        site: SiteId,
        next: NodeId,
    },
    /// The `let` of an endpoint, or an assignment to one.
    Begin {
        endpoint: EndpointId,
        next: NodeId,
    },
    /// The end of the scope of that `let`.
    LeaveScope {
        endpoint: EndpointId,
        site: SiteId,
        next: NodeId,
    },
    /// The endpoint is lent at `phase`, and comes back there or dead.
    Lend {
        endpoint: EndpointId,
        phase: Name,
        site: SiteId,
        next: NodeId,
    },
    /// The endpoint is given away at `phase`.
    HandOn {
        endpoint: EndpointId,
        phase: Name,
        site: SiteId,
        next: NodeId,
    },
    /// A helper may be left here, or go on.
    MayLeave {
        exit: Exit,
        next: NodeId,
    },
    /// A pipeline was cancelled, which is an early exit.
    Cancel {
        endpoint: EndpointId,
        next: NodeId,
    },
    HangUp {
        endpoint: EndpointId,
        next: NodeId,
    },
    /// A send was cancelled, and its endpoint is dead.
    Kill {
        endpoint: EndpointId,
        next: NodeId,
    },
    /// No pattern matches the message. `claimed` if an `unreachable!()` says so.
    Unhandled {
        endpoint: EndpointId,
        message: Term,
        site: SiteId,
        claimed: bool,
    },
    Return {
        term: Term,
        site: SiteId,
    },
    GiveUp,
    /// No run takes this way.
    Never,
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
    pub lost: Vec<Lost>,
    pub mentions: Vec<Mention>,
    pub addresses: Vec<Address>,
}

carried!(enum Exit { 'e' Err, 'n' None, 'r' Return });
carried!(enum Callee { 'p' Path(path), 'k' Known(key), 'u' Unchecked });
carried!(struct Lending { endpoint, position });
carried!(enum Fate { 'a' Awaited, 'c' Cancelled, 'u' Unknown });
carried!(enum Node {
    'G' Goto(next),
    'B' Branch(targets),
    'S' Set { slot, term, next },
    'T' Test { term, pattern, yes, no },
    'N' Count { slot, rounds, body, done },
    '!' Send { endpoint, peer, label, is_fed, site, next },
    'F' Flush { endpoint, next },
    'E' Expects { endpoint, peer, into, site, next },
    'p' Poll { endpoint, arms, waits, nothing },
    'I' IfChecked { endpoint, yes, no },
    'v' Never,
    '?' Receive { endpoint, arm },
    'C' Call { callee, lent, fate, into, site, next },
    'P' Pipeline { endpoint, site, next },
    'b' Begin { endpoint, next },
    'e' LeaveScope { endpoint, site, next },
    'l' Lend { endpoint, phase, site, next },
    'H' HandOn { endpoint, phase, site, next },
    'L' MayLeave { exit, next },
    'c' Cancel { endpoint, next },
    'h' HangUp { endpoint, next },
    'K' Kill { endpoint, next },
    'U' Unhandled { endpoint, message, site, claimed },
    'R' Return { term, site },
    'X' GiveUp,
});
carried!(struct Lost { name, line });
carried!(struct Mention { endpoint, sent, peer, label, site });
carried!(struct Arm { peer, enabled, into, site, next });
carried!(struct Address { endpoint, peer, site });
carried!(struct Function { key, name, file, refused, is_typestate, bails, nodes, lines, endpoints, may_fail, flags, lost, mentions, addresses });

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

impl Node {
    pub fn successors(&self) -> Vec<NodeId> {
        match *self {
            Node::Branch(ref targets) => targets.clone(),
            Node::Poll { ref arms, nothing, .. } => {
                arms.iter().map(|arm| arm.next).chain([nothing]).collect()
            }
            Node::Test { yes: first, no: second, .. }
            | Node::IfChecked { yes: first, no: second, .. }
            | Node::Count { body: first, done: second, .. } => vec![first, second],
            Node::Goto(next)
            | Node::Set { next, .. }
            | Node::Send { next, .. }
            | Node::Flush { next, .. }
            | Node::Expects { next, .. }
            | Node::Receive { arm: Arm { next, .. }, .. }
            | Node::Call { next, .. }
            | Node::Pipeline { next, .. }
            | Node::Begin { next, .. }
            | Node::LeaveScope { next, .. }
            | Node::Lend { next, .. }
            | Node::HandOn { next, .. }
            | Node::MayLeave { next, .. }
            | Node::Cancel { next, .. }
            | Node::HangUp { next, .. }
            | Node::Kill { next, .. } => vec![next],
            Node::Unhandled { .. } | Node::Return { .. } | Node::GiveUp | Node::Never => Vec::new(),
        }
    }

    /// The one endpoint that it is about, if it has a way on.
    pub fn endpoint(&self) -> Option<EndpointId> {
        match *self {
            Node::Send { endpoint, .. }
            | Node::Flush { endpoint, .. }
            | Node::Expects { endpoint, .. }
            | Node::Poll { endpoint, .. }
            | Node::Receive { endpoint, .. }
            | Node::Pipeline { endpoint, .. }
            | Node::Begin { endpoint, .. }
            | Node::LeaveScope { endpoint, .. }
            | Node::Lend { endpoint, .. }
            | Node::HandOn { endpoint, .. }
            | Node::Cancel { endpoint, .. }
            | Node::HangUp { endpoint, .. }
            | Node::Kill { endpoint, .. } => Some(endpoint),
            _ => None,
        }
    }

    pub fn site(&self) -> Option<SiteId> {
        match *self {
            Node::Send { site, .. }
            | Node::Expects { site, .. }
            | Node::Receive { arm: Arm { site, .. }, .. }
            | Node::Call { site, .. }
            | Node::Pipeline { site, .. }
            | Node::LeaveScope { site, .. }
            | Node::Lend { site, .. }
            | Node::HandOn { site, .. }
            | Node::Unhandled { site, .. }
            | Node::Return { site, .. } => Some(site),
            Node::Poll { ref arms, .. } => arms.first().map(|arm| arm.site),
            _ => None,
        }
    }

    pub fn reads(&self) -> Vec<Slot> {
        match self {
            Node::Set { term, .. }
            | Node::Test { term, .. }
            | Node::Send { label: term, .. }
            | Node::Unhandled { message: term, .. }
            | Node::Return { term, .. } => Vec::from_iter(term.inner.map(|part| part.slot)),
            Node::Count { slot, .. } => vec![*slot],
            Node::Poll { arms, .. } => arms.iter().filter_map(|arm| arm.enabled).collect(),
            _ => Vec::new(),
        }
    }

    pub fn writes(&self) -> Vec<Slot> {
        match *self {
            Node::Poll { ref arms, .. } => arms.iter().map(|arm| arm.into).collect(),
            Node::Set { slot, .. }
            | Node::Receive { arm: Arm { into: slot, .. }, .. }
            | Node::Expects { into: slot, .. }
            | Node::Call { into: slot, .. } => vec![slot],
            _ => Vec::new(),
        }
    }
}
