//! The flow graph of a function: its channel operations, its branches, and the few values that
//! decide between them. The walker writes it, and the check turns it into a machine.

use super::carried::{Name, carried, id};

id! {
    /// A node of one function. It starts at the first.
    NodeId
}
id! {
    /// An endpoint parameter, counting endpoints only.
    EndpointId
}
id! {
    /// A variable or temporary whose value is followed.
    Slot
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

/// One constructor of a value. `Ok(Some(true))` is three tags; what follows the last is unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Ok,
    Err,
    Some,
    None,
    Bool(bool),
    /// A label.
    Named(Name),
    /// A variant of the user's enum, as the last two parts of its path spell it.
    Variant {
        owner: Name,
        name: Name,
    },
    /// `Ok` as far as this endpoint is concerned, since it is dead after a failure. To the other
    /// endpoints, unknown.
    Succeeded(EndpointId),
    /// What an operator or method makes of the value that follows.
    Converted(Conversion),
    /// The rounds that a `for` over a literal range has begun.
    Rounds(u64),
}

impl Tag {
    /// The only other constructor of the same type, where there are just two.
    pub fn opposite(&self) -> Option<Tag> {
        Some(match self {
            Tag::Ok => Tag::Err,
            Tag::Err => Tag::Ok,
            Tag::Some => Tag::None,
            Tag::None => Tag::Some,
            Tag::Bool(value) => Tag::Bool(!value),
            _ => return None,
        })
    }
}

/// An operator or method of `bool`, `Result` or `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    Not,
    MapErr,
    Ok,
    OkOr,
    Context,
    IsOk(bool),
    IsSome(bool),
}

impl Conversion {
    /// The constructor that replaces `tag`. `None` on another type, whose method may do anything.
    pub fn of(self, tag: &Tag) -> Option<Tag> {
        Some(match (self, tag) {
            (Self::Not, Tag::Bool(_)) => tag.opposite()?,
            (Self::MapErr | Self::Context, Tag::Ok) | (Self::OkOr | Self::Context, Tag::Some) => {
                Tag::Ok
            }
            (Self::MapErr | Self::Context, Tag::Err) | (Self::OkOr | Self::Context, Tag::None) => {
                Tag::Err
            }
            (Self::Ok, Tag::Ok) => Tag::Some,
            (Self::Ok, Tag::Err) => Tag::None,
            (Self::IsOk(wanted), Tag::Ok) | (Self::IsSome(wanted), Tag::Some) => Tag::Bool(wanted),
            (Self::IsOk(wanted), Tag::Err) | (Self::IsSome(wanted), Tag::None) => {
                Tag::Bool(!wanted)
            }
            _ => return None,
        })
    }
}

/// A slot's value without its first `skip` tags.
#[derive(Clone, Copy, PartialEq)]
pub struct Part {
    pub slot: Slot,
    pub skip: usize,
}

/// What is known of a value: some tags, around part of a slot or around something unknown.
#[derive(Clone, Default, PartialEq)]
pub struct Term {
    pub tags: Vec<Tag>,
    pub inner: Option<Part>,
}

impl Term {
    pub fn tag(tag: Tag) -> Self {
        Self { tags: vec![tag], inner: None }
    }

    pub fn slot(slot: Slot) -> Self {
        Self { tags: Vec::new(), inner: Some(Part { slot, skip: 0 }) }
    }

    pub fn is_unknown(&self) -> bool {
        self.tags.is_empty() && self.inner.is_none()
    }

    pub fn wrapped(mut self, tag: Tag) -> Self {
        self.tags.insert(0, tag);
        self
    }

    /// What is inside the first `depth` constructors.
    pub fn inside(&self, depth: usize) -> Self {
        let beyond = depth.saturating_sub(self.tags.len());
        Self {
            tags: self.tags[depth - beyond..].to_vec(),
            inner: self.inner.map(|Part { slot, skip }| Part { slot, skip: skip + beyond }),
        }
    }
}

/// One alternative of a pattern: it can match only values that begin with these tags.
#[derive(Clone)]
pub struct Alternative {
    pub tags: Vec<Tag>,
    /// It matches all of those.
    pub total: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    Path(PathId),
    Known(FunctionKey),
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
        label: Term,
        site: SiteId,
        next: NodeId,
    },
    Receive {
        endpoint: EndpointId,
        into: Slot,
        site: SiteId,
        next: NodeId,
    },
    Call {
        callee: Callee,
        lent: Vec<EndpointId>,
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
    /// The endpoint is sent away as a payload, which it may be only while it is unused.
    HandOver {
        endpoint: EndpointId,
        site: SiteId,
        next: NodeId,
    },
    /// A helper may be left here, or go on.
    MayLeave {
        exit: Exit,
        next: NodeId,
    },
    /// A helper or a pipeline was cancelled, which is an early exit.
    Cancel {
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
}

/// A label that a function sends or matches on, reachable or not.
#[derive(Clone)]
pub struct Mention {
    pub endpoint: EndpointId,
    pub sent: bool,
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
    /// The endpoints that it borrows, in order.
    pub loans: Vec<EndpointId>,
    /// The slots that hold the user's own flags, as opposed to results of operations.
    pub flags: Vec<Slot>,
    pub lost: Vec<Lost>,
    pub mentions: Vec<Mention>,
}

carried!(enum Tag {
    'o' Ok, 'e' Err, 's' Some, 'n' None, 'b' Bool(value), 'l' Named(name), 'v' Variant { owner, name }, 'k' Succeeded(endpoint), '~' Converted(conversion), 'r' Rounds(rounds),
});
carried!(enum Conversion { '!' Not, 'm' MapErr, 'o' Ok, 'r' OkOr, 'c' Context, 'k' IsOk(wanted), 's' IsSome(wanted) });
carried!(struct Part { slot, skip });
carried!(struct Term { tags, inner });
carried!(struct Alternative { tags, total });
carried!(enum Exit { 'e' Err, 'n' None, 'r' Return });
carried!(enum Callee { 'p' Path(path), 'k' Known(key) });
carried!(enum Node {
    'G' Goto(next),
    'B' Branch(targets),
    'S' Set { slot, term, next },
    'T' Test { term, pattern, yes, no },
    'N' Count { slot, rounds, body, done },
    '!' Send { endpoint, label, site, next },
    '?' Receive { endpoint, into, site, next },
    'C' Call { callee, lent, into, site, next },
    'P' Pipeline { endpoint, site, next },
    'H' HandOver { endpoint, site, next },
    'L' MayLeave { exit, next },
    'c' Cancel { endpoint, next },
    'K' Kill { endpoint, next },
    'U' Unhandled { endpoint, message, site, claimed },
    'R' Return { term, site },
    'X' GiveUp,
});
carried!(struct Lost { name, line });
carried!(struct Mention { endpoint, sent, label, site });
carried!(struct Function { key, name, file, refused, is_typestate, bails, nodes, lines, loans, flags, lost, mentions });

impl Node {
    pub fn successors(&self) -> Vec<NodeId> {
        match *self {
            Node::Branch(ref targets) => targets.clone(),
            Node::Test { yes: first, no: second, .. }
            | Node::Count { body: first, done: second, .. } => vec![first, second],
            Node::Goto(next)
            | Node::Set { next, .. }
            | Node::Send { next, .. }
            | Node::Receive { next, .. }
            | Node::Call { next, .. }
            | Node::Pipeline { next, .. }
            | Node::HandOver { next, .. }
            | Node::MayLeave { next, .. }
            | Node::Cancel { next, .. }
            | Node::Kill { next, .. } => vec![next],
            Node::Unhandled { .. } | Node::Return { .. } | Node::GiveUp => Vec::new(),
        }
    }

    pub fn site(&self) -> Option<SiteId> {
        match *self {
            Node::Send { site, .. }
            | Node::Receive { site, .. }
            | Node::Call { site, .. }
            | Node::Pipeline { site, .. }
            | Node::HandOver { site, .. }
            | Node::Unhandled { site, .. }
            | Node::Return { site, .. } => Some(site),
            _ => None,
        }
    }

    pub fn reads(&self) -> Option<Slot> {
        match self {
            Node::Set { term, .. }
            | Node::Test { term, .. }
            | Node::Send { label: term, .. }
            | Node::Unhandled { message: term, .. }
            | Node::Return { term, .. } => term.inner.map(|part| part.slot),
            Node::Count { slot, .. } => Some(*slot),
            _ => None,
        }
    }

    pub fn writes(&self) -> Option<Slot> {
        match *self {
            Node::Set { slot, .. }
            | Node::Receive { into: slot, .. }
            | Node::Call { into: slot, .. } => Some(slot),
            _ => None,
        }
    }
}
