//! Communicating machines (`def:det-cfsm`), with the extra states that real code needs.

mod builder;
mod minimise;
mod next;
pub(crate) mod partition;
mod subset;

use std::{fmt, ops::Deref};

pub(crate) use builder::NEEDS_ONE_PEER;
pub use builder::{BuildError, Builder};

use crate::id::id;

id! {
    /// A state of one [`Machine`].
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(machine.states().map(|state| state.index()).eq(0..2));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    pub StateId
}
id! {
    /// A position in a sorted alphabet. On an edge with no message, the number of the branch.
    pub(crate) Label
}

id! {
    /// A position in the sorted names of the peers. The only peer is the first, named or not.
    pub(crate) Peer
}

impl Peer {
    pub const FIRST: Peer = Peer::new(0);
}

/// How many peers one machine, or one check, may have.
///
/// ```
/// assert!(overtake_checker::MAX_PEERS >= 64);
/// ```
pub const MAX_PEERS: usize = 128;

/// Whether a label may hold `c`. The text syntax has the same names, so any machine can be printed.
pub(crate) fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What a machine does in a state.
///
/// ```
/// let machine: overtake_checker::Machine = "!ping; end".parse()?;
/// assert_eq!(machine.kind(machine.start()), overtake_checker::Kind::Send);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// It has finished.
    End,
    /// It picks a label and sends it.
    Send,
    /// It waits for the label that the peer picks.
    Receive,
    /// It picks a successor in silence, as code does when it branches on data.
    Choice,
    /// It gives up, which a subtype may do anywhere. In a [`Protocol`] both sides give up, and what
    /// either has sent early is dropped.
    Abort,
    /// It claims that no run gets here.
    Unreachable,
    /// It hands the session on, at a phase of the protocol and with nothing outstanding.
    HandOn,
    /// It gives up on purpose. Unlike [`Kind::Abort`], that is always a way on from a poll.
    HangUp,
    /// It takes a message if one is there. Each edge but the last leads to the receive from one
    /// peer, and the last is "nothing yet".
    Poll,
    /// It waits for a message from any of several peers. Each edge leads to the receive from one.
    WaitAny,
    /// It asks whether its peer sends next. The first edge is yes, and the second no.
    Expects,
    /// It picks a label, and sends it if the protocol allows it there. Otherwise it gives up. It
    /// cannot be early.
    SendAny,
}

impl Kind {
    /// Whether its edges have labels.
    #[inline(always)]
    pub(crate) fn is_message(self) -> bool {
        matches!(self, Kind::Send | Kind::Receive | Kind::SendAny)
    }

    #[inline(always)]
    pub(crate) fn has_peer(self) -> bool {
        matches!(self, Kind::Send | Kind::Receive | Kind::SendAny | Kind::Expects)
    }

    #[inline(always)]
    pub(crate) fn gives_up(self) -> bool {
        matches!(self, Kind::Abort | Kind::HangUp)
    }

    /// Whether what it does depends on which messages are due.
    #[inline(always)]
    pub(crate) fn observes(self) -> bool {
        matches!(self, Kind::Poll | Kind::WaitAny | Kind::Expects)
    }

    pub(crate) fn dual(self) -> Self {
        match self {
            Kind::Send => Kind::Receive,
            Kind::Receive => Kind::Send,
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub label: Label,
    pub to: StateId,
}

/// A state and its edges, which are sorted by label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub kind: Kind,
    /// [`Peer::FIRST`] if its kind has none.
    pub peer: Peer,
    pub edges: Vec<Edge>,
}

impl State {
    pub fn leaf(kind: Kind) -> Self {
        Self { kind, peer: Peer::FIRST, edges: Vec::new() }
    }

    /// The edges to the receives of a poll or of a wait for any peer.
    pub fn arms(&self) -> &[Edge] {
        &self.edges[..self.edges.len() - usize::from(self.kind == Kind::Poll)]
    }

    pub fn after(&self, label: Label) -> Option<StateId> {
        follow(&self.edges, label)
    }
}

/// Where `label` leads among edges sorted by label.
pub(crate) fn follow(edges: &[Edge], label: Label) -> Option<StateId> {
    // Written out because the macros run this unoptimised, where the library's search is slow.
    let (mut low, mut high) = (0, edges.len());
    while low < high {
        let middle = (low + high) / 2;
        let found = edges[middle].label.index();
        if found == label.index() {
            return Some(edges[middle].to);
        } else if found < label.index() {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    None
}

/// The behaviour of one side of a session.
///
/// Get one from a [`Builder`] or from text. No state both sends and receives, and none has a
/// label twice. `==` compares states by number, so compare [`minimised`](Self::minimised) machines.
///
/// ```
/// use overtake_checker::{Kind, Machine};
///
/// let client: Machine = "rec X . !ping; ?pong; X".parse()?;
/// assert_eq!(client.kind(client.start()), Kind::Send);
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Machine {
    pub(crate) labels: Vec<String>,
    /// Sorted. Empty if its steps name no peer.
    pub(crate) peers: Vec<String>,
    pub(crate) states: Vec<State>,
    pub(crate) start: StateId,
    /// The names of states, sorted. That of a hand-on is the phase that it asks for.
    pub(crate) phases: Vec<(StateId, String)>,
    /// The edges that lead to a barrier, sorted.
    pub(crate) barriers: Vec<(StateId, Label)>,
}

impl Machine {
    /// The initial state.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert_eq!(machine.edges(machine.start()).len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn start(&self) -> StateId {
        self.start
    }

    /// Every state, in order of [`StateId::index`].
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert_eq!(machine.states().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.states.len()).map(StateId::new)
    }

    /// What the machine does in `state`.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert_eq!(machine.kind(machine.start()), overtake_checker::Kind::Send);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If `state` is not a state of this machine.
    pub fn kind(&self, state: StateId) -> Kind {
        self.states[state].kind
    }

    /// The edges out of `state`, sorted by label. Only those of a send or a receive have one.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert_eq!(machine.edges(machine.start()).next().unwrap().0, Some("ping"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If `state` is not a state of this machine.
    pub fn edges(&self, state: StateId) -> impl ExactSizeIterator<Item = (Option<&str>, StateId)> {
        let State { kind, edges, .. } = &self.states[state];
        edges
            .iter()
            .map(move |edge| (kind.is_message().then(|| self.labels[edge.label].as_str()), edge.to))
    }

    /// The peers that its steps name, sorted.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "B?vote; A?vote; end".parse()?;
    /// assert!(machine.peers().eq(["A", "B"]));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    pub fn peers(&self) -> impl ExactSizeIterator<Item = &str> {
        self.peers.iter().map(String::as_str)
    }

    /// The peer that `state` sends to, receives from or asks about, if it names one.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "B?vote; end".parse()?;
    /// assert_eq!(machine.peer(machine.start()), Some("B"));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    ///
    /// # Panics
    /// If `state` is not a state of this machine.
    pub fn peer(&self, state: StateId) -> Option<&str> {
        let State { kind, peer, .. } = self.states[state];
        self.peers.get(peer.index()).filter(|_| kind.has_peer()).map(String::as_str)
    }

    /// Whether it has a step that names no peer.
    pub(crate) fn has_unnamed_peer(&self) -> bool {
        self.peers.is_empty() && self.states.iter().any(|state| state.kind.has_peer())
    }

    /// The phases that `state` is named as, sorted. For a [`Kind::HandOn`], the one it asks for.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "@phase Ready; !bye; end".parse()?;
    /// assert!(machine.phases(machine.start()).eq(["Ready"]));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    pub fn phases(&self, state: StateId) -> impl Iterator<Item = &str> {
        let first = self.phases.partition_point(|(named, _)| *named < state);
        let own = self.phases[first..].iter().take_while(move |(named, _)| *named == state);
        own.map(|(_, name)| name.as_str())
    }

    /// Whether the message `label` of `state` leads to a barrier, so that no later send may overtake it.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "[?go; @barrier; !data; end, ?no; end]".parse()?;
    /// assert!(machine.has_barrier() && machine.leads_to_barrier(machine.start(), "go"));
    /// assert!(!machine.leads_to_barrier(machine.start(), "no"));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    pub fn leads_to_barrier(&self, state: StateId, label: &str) -> bool {
        let found = self.labels.binary_search_by(|known| known.as_str().cmp(label));
        found.is_ok_and(|label| self.is_barrier(state, Label::new(label)))
    }

    /// Whether any message [leads to a barrier](Self::leads_to_barrier).
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(!machine.has_barrier());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn has_barrier(&self) -> bool {
        !self.barriers.is_empty()
    }

    /// Whether any state is a [`Kind::Abort`].
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "[?fine; end, ?closing; @abort]".parse()?;
    /// assert!(machine.has_abort());
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    pub fn has_abort(&self) -> bool {
        self.states.iter().any(|state| matches!(state.kind, Kind::Abort))
    }

    #[inline(always)]
    pub(crate) fn is_barrier(&self, state: StateId, label: Label) -> bool {
        !self.barriers.is_empty() && self.barriers.binary_search(&(state, label)).is_ok()
    }

    /// The labels of `state` that lead to a barrier, sorted.
    pub(crate) fn barriers_of(&self, state: StateId) -> impl Iterator<Item = Label> {
        let first = self.barriers.partition_point(|&(from, _)| from < state);
        let own = self.barriers[first..].iter().take_while(move |&&(from, _)| from == state);
        own.map(|&(_, label)| label)
    }

    pub(crate) fn hands_on(&self) -> bool {
        self.phases.iter().any(|&(state, _)| self.kind(state) == Kind::HandOn)
    }

    /// Its states and edges together.
    pub(crate) fn size(&self) -> usize {
        self.states.iter().map(|state| 1 + state.edges.len()).sum()
    }

    /// Each poll as a choice between its receive and "nothing yet". `None` unless the machine has a
    /// poll, one peer, and no other state that looks at what is due.
    pub(crate) fn with_polls_as_choices(&self) -> Option<Machine> {
        let mut observing = self.states.iter().filter(|state| state.kind.observes()).peekable();
        observing.peek()?;
        if self.peers.len() > 1 || observing.any(|state| state.kind != Kind::Poll) {
            return None;
        }
        let mut machine = self.clone();
        for state in machine.states.iter_mut().filter(|state| state.kind == Kind::Poll) {
            state.kind = Kind::Choice;
        }
        Some(machine)
    }

    /// Swaps sends and receives. Choices stay with the side that made them.
    pub(crate) fn flipped(&self) -> Machine {
        let mut machine = self.clone();
        for state in &mut machine.states {
            state.kind = state.kind.dual();
        }
        machine
    }

    /// The same machine over `labels` and `peers`, which are sorted and hold all that it uses.
    pub(crate) fn over(&self, labels: &[String], peers: &[String]) -> Machine {
        let position = |name| Label::new(labels.partition_point(|label| label < name));
        let renamed: Vec<Label> = self.labels.iter().map(position).collect();
        let mut states = self.states.clone();
        for state in states.iter_mut().filter(|state| state.kind.is_message()) {
            for edge in &mut state.edges {
                edge.label = renamed[edge.label];
            }
        }
        if !self.peers.is_empty() {
            let position = |name| Peer::new(peers.partition_point(|peer| peer < name));
            let renamed: Vec<Peer> = self.peers.iter().map(position).collect();
            for state in states.iter_mut().filter(|state| state.kind.has_peer()) {
                state.peer = renamed[state.peer];
            }
        }
        Machine {
            labels: labels.to_vec(),
            peers: peers.to_vec(),
            states,
            start: self.start,
            phases: self.phases.clone(),
            barriers: self.barriers.iter().map(|&(from, label)| (from, renamed[label])).collect(),
        }
    }
}

/// A machine that only sends, receives and ends: the paper's kind, and what a supertype must be.
/// Its states may be named as phases. With only one peer, it may also abort and have barriers.
///
/// ```
/// use overtake_checker::Protocol;
///
/// let client: Protocol = "!ping; ?pong; end".parse()?;
/// assert_eq!(client.dual().to_string(), "?ping;!pong;end");
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Protocol(pub(crate) Machine);

impl Protocol {
    /// The peer's view: each send is a receive, and each receive a send. Names of peers are kept,
    /// so it means something only for two parties.
    ///
    /// ```
    /// let protocol: overtake_checker::Protocol = "rec X . !a; !a; X".parse()?;
    /// assert!(protocol.dual().to_string().contains("?a"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn dual(&self) -> Protocol {
        Protocol(self.0.flipped())
    }

    /// As [`Machine::minimised`].
    ///
    /// ```
    /// let protocol: overtake_checker::Protocol = "rec X . !a; !a; X".parse()?;
    /// assert_eq!(protocol.minimised().states().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn minimised(&self) -> Protocol {
        Protocol(self.0.minimised())
    }
}

impl Deref for Protocol {
    type Target = Machine;
    fn deref(&self) -> &Machine {
        &self.0
    }
}

impl TryFrom<Machine> for Protocol {
    type Error = BuildError;

    fn try_from(machine: Machine) -> Result<Self, BuildError> {
        let allowed = |state: &State| {
            matches!(state.kind, Kind::End | Kind::Send | Kind::Receive | Kind::Abort)
        };
        if !machine.states.iter().all(allowed) {
            Err(BuildError::NotAProtocol)
        } else if machine.peers.len() > 1 && (machine.has_abort() || machine.has_barrier()) {
            Err(BuildError::NeedsOnePeer)
        } else {
            Ok(Protocol(machine))
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
