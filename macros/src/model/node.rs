//! The nodes of a function's control-flow graph.

use super::{
    carried::{Name, carried},
    flow::{
        Alternative, EndpointId, Field, Function, FunctionKey, GuessId, NodeId, Part, PathId,
        PeerName, Position, Route, SiteId, Slot, Tag, Term,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    Path(PathId),
    Known(FunctionKey),
    /// A function that is not checked, and takes the endpoint at the phase that it came in at.
    Unchecked,
}

impl Callee {
    /// The function that this means, if it is one of `functions`.
    pub fn among(self, functions: &[Function]) -> Option<&Function> {
        functions.iter().find(|function| Self::Known(function.key) == self)
    }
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

/// An argument of which something may be known.
#[derive(Clone)]
pub struct Argument {
    pub position: Position,
    pub term: Term,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    Send,
    /// `feed`: the message may stay in a buffer.
    Feed,
    /// `send_any`: the label is checked at run time.
    Any,
}

/// Who proves that a `match` is exhaustive: the check of an endpoint, or rustc.
#[derive(Clone, PartialEq)]
pub enum ProvedBy {
    Route(Route),
    Guess(GuessId),
    /// The patterns are exhaustive, and only a claim among them is to be checked.
    Rustc,
}

/// A receive from one peer.
#[derive(Clone)]
pub struct Arm {
    pub peer: PeerName,
    /// The value of the `select!` branch's precondition, if that is tracked.
    pub enabled: Option<Slot>,
    pub into: Slot,
    pub site: SiteId,
    pub next: NodeId,
}

#[derive(Clone)]
pub enum Node {
    Goto(NodeId),
    /// Goes on at any of these nodes. Every cycle passes through such a choice.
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
    /// Goes on once for each of `tags` that `part` may be, knowing it, and once knowing that it is
    /// none of them. So a later test of the same value agrees with this one.
    Split {
        part: Part,
        tags: Vec<Tag>,
        next: NodeId,
    },
    /// The tests that follow are the patterns of one `match` or its like, on a value that may hold a message.
    /// Only `exhaustive` looks at this node.
    Patterns {
        term: Term,
        /// The labels in them.
        named: Vec<Name>,
        site: SiteId,
        next: NodeId,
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
        manner: Manner,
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
        arguments: Vec<Argument>,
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
    /// No pattern matches `term`, which has a message at `fields`. `claimed` if an
    /// `unreachable!()` says so.
    Unhandled {
        proved_by: ProvedBy,
        term: Term,
        fields: Vec<Field>,
        site: SiteId,
        claimed: bool,
        /// If this name turns out to be no label, rustc proves that the patterns are exhaustive.
        if_label: Option<Name>,
    },
    Return {
        term: Term,
        site: SiteId,
    },
    GiveUp,
    /// No run takes this way.
    Never,
}

carried!(enum Exit { 'e' Err, 'n' None, 'r' Return });
carried!(enum Callee { 'p' Path(path), 'k' Known(key), 'u' Unchecked });
carried!(struct Lending { endpoint, position });
carried!(struct Argument { position, term });
carried!(enum Manner { 's' Send, 'f' Feed, 'a' Any });
carried!(enum ProvedBy { 'r' Route(route), 'g' Guess(guess), 'c' Rustc });
carried!(enum Fate { 'a' Awaited, 'c' Cancelled, 'u' Unknown });
carried!(enum Node {
    'G' Goto(next),
    'B' Branch(targets),
    'S' Set { slot, term, next },
    'T' Test { term, pattern, yes, no },
    's' Split { part, tags, next },
    'm' Patterns { term, named, site, next },
    'N' Count { slot, rounds, body, done },
    '!' Send { endpoint, peer, label, manner, site, next },
    'F' Flush { endpoint, next },
    'E' Expects { endpoint, peer, into, site, next },
    'p' Poll { endpoint, arms, waits, nothing },
    'I' IfChecked { endpoint, yes, no },
    'v' Never,
    '?' Receive { endpoint, arm },
    'C' Call { callee, lent, arguments, fate, into, site, next },
    'P' Pipeline { endpoint, site, next },
    'b' Begin { endpoint, next },
    'e' LeaveScope { endpoint, site, next },
    'l' Lend { endpoint, phase, site, next },
    'H' HandOn { endpoint, phase, site, next },
    'L' MayLeave { exit, next },
    'c' Cancel { endpoint, next },
    'h' HangUp { endpoint, next },
    'K' Kill { endpoint, next },
    'U' Unhandled { proved_by, term, fields, site, claimed, if_label },
    'R' Return { term, site },
    'X' GiveUp,
});

carried!(struct Arm { peer, enabled, into, site, next });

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
            | Node::Split { next, .. }
            | Node::Patterns { next, .. }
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

    /// The endpoint that the node operates on, if it has exactly one and the run goes on after it.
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

    /// Shows `keep` each constructor that the node tests for. A test for one that is not kept then says
    /// nothing of the value.
    pub fn retain_tests(&mut self, mut keep: impl FnMut(&mut Tag) -> bool) {
        match self {
            Node::Split { tags, .. } => tags.retain_mut(keep),
            Node::Test { pattern, .. } => pattern.iter_mut().for_each(|alternative| {
                alternative.shape.each_mut(&mut |term| {
                    if let Term::Made { tag, .. } = term
                        && !keep(tag)
                    {
                        (*term, alternative.total) = (Term::Unknown, false);
                    }
                })
            }),
            _ => {}
        }
    }

    pub fn reads(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        let mut read = |term: &Term| slots.extend(term.part().map(|part| part.slot));
        match self {
            Node::Set { term, .. }
            | Node::Test { term, .. }
            | Node::Patterns { term, .. }
            | Node::Send { label: term, .. }
            | Node::Unhandled { term, .. }
            | Node::Return { term, .. } => term.each(&mut read),
            Node::Call { arguments, .. } => {
                arguments.iter().for_each(|argument| argument.term.each(&mut read))
            }
            Node::Count { slot, .. } | Node::Split { part: Part { slot, .. }, .. } => {
                slots.push(*slot)
            }
            Node::Poll { arms, .. } => slots.extend(arms.iter().filter_map(|arm| arm.enabled)),
            _ => {}
        }
        slots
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
