//! The only way to make a machine, which refuses each step that would leave it ill-formed.

use std::{collections::BTreeSet, fmt};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Kind, Label, MAX_PEERS, Machine, Peer, State, StateId, in_name};

/// Makes a [`Machine`] one edge at a time. States keep their ids.
///
/// ```
/// use overtake_checker::Builder;
///
/// let mut builder = Builder::new();
/// let (asking, waiting) = (builder.state(), builder.state());
/// builder.send(asking, "ping", waiting)?;
/// builder.receive(waiting, "pong", asking)?;
/// assert!(builder.receive(asking, "pong", asking).is_err());
/// assert_eq!(builder.build(asking)?.to_string(), "rec X0 . !ping;?pong;X0");
/// # Ok::<(), overtake_checker::BuildError>(())
/// ```
#[derive(Debug, Default)]
pub struct Builder {
    labels: FxHashMap<String, Label>,
    peers: FxHashMap<String, Peer>,
    /// Some step names no peer.
    unnamed_peer: bool,
    states: Vec<State>,
    used: FxHashSet<(StateId, Label)>,
    phases: BTreeSet<(StateId, String)>,
    barriers: FxHashSet<(StateId, Label)>,
}

/// Why a machine cannot be built.
///
/// ```
/// let mut builder = overtake_checker::Builder::new();
/// let (first, last) = (builder.state(), builder.state());
/// builder.send(first, "a", last)?;
/// assert!(builder.receive(first, "b", last).is_err()); // a state cannot both send and receive
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildError {
    /// One state would do two kinds of thing, such as send and receive.
    MixedState,
    /// One state would have this label twice.
    RepeatedLabel(String),
    /// This label is not made of letters, digits and `_`.
    InvalidLabel(String),
    /// The state belongs to another builder.
    UnknownState,
    /// A [`Protocol`](crate::Protocol) would do more than send, receive, end and abort.
    NotAProtocol,
    /// The name of this phase or peer is not made of letters, digits and `_`.
    InvalidName(String),
    /// One state would have steps with two peers.
    TwoPeers,
    /// Some steps would name their peer, and others not.
    MixedPeers,
    /// There would be more than [`MAX_PEERS`] peers.
    TooManyPeers,
    /// A poll or a wait for any peer would not have one receive for each of its peers.
    InvalidWait,
    /// The state has no message with this label.
    UnknownLabel(String),
    /// A [`Protocol`](crate::Protocol) with several peers would abort, or have a barrier.
    NeedsOnePeer,
}

impl Builder {
    /// A builder with no states.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let only = builder.state();
    /// assert_eq!(builder.build(only)?.to_string(), "end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a state, which is final until it is given something to do.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let only = builder.state();
    /// assert_eq!(builder.build(only)?.to_string(), "end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn state(&mut self) -> StateId {
        self.states.push(State::leaf(Kind::End));
        StateId::new(self.states.len() - 1)
    }

    /// Lets `from` send `label` and go on to `to`.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.send(first, "a", last)?;
    /// assert_eq!(builder.build(first)?.to_string(), "!a;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn send(&mut self, from: StateId, label: &str, to: StateId) -> Result<(), BuildError> {
        self.message(from, Kind::Send, None, label, to)
    }

    /// Lets `from` receive `label` and go on to `to`.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.receive(first, "a", last)?;
    /// assert_eq!(builder.build(first)?.to_string(), "?a;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn receive(&mut self, from: StateId, label: &str, to: StateId) -> Result<(), BuildError> {
        self.message(from, Kind::Receive, None, label, to)
    }

    /// Lets `from` send `label` to `peer`. Either every step of a machine names its peer, or none.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (asking, waiting) = (builder.state(), builder.state());
    /// builder.send_to(asking, "A", "ask", waiting)?;
    /// builder.receive_from(waiting, "B", "tell", asking)?;
    /// assert_eq!(builder.build(asking)?.to_string(), "rec X0 . A!ask;B?tell;X0");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn send_to(
        &mut self,
        from: StateId,
        peer: &str,
        label: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.message(from, Kind::Send, Some(peer), label, to)
    }

    /// Lets `from` receive `label` from `peer`. See [`send_to`](Self::send_to) for an example.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.receive_from(first, "B", "a", last)?;
    /// assert_eq!(builder.build(first)?.to_string(), "B?a;end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn receive_from(
        &mut self,
        from: StateId,
        peer: &str,
        label: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.message(from, Kind::Receive, Some(peer), label, to)
    }

    /// Lets `from` send `label` if the protocol allows it there, and give up if not. `peer` is
    /// `None` in a machine whose steps name no peer.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (forwarding, done) = (builder.state(), builder.state());
    /// builder.send_any(forwarding, None, "no", done)?;
    /// builder.send_any(forwarding, None, "yes", done)?;
    /// assert_eq!(builder.build(forwarding)?.to_string(), "[!*no;end, !*yes;end]");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn send_any(
        &mut self,
        from: StateId,
        peer: Option<&str>,
        label: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.message(from, Kind::SendAny, peer, label, to)
    }

    /// Makes `state` a poll: it acts as one of `receives` if a message is there, or goes on to
    /// `nothing_yet`. By the time of [`build`](Self::build), each of those states must receive
    /// from a peer of its own.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let [polling, receiving, done] = [(); 3].map(|()| builder.state());
    /// builder.poll(polling, &[receiving], polling)?;
    /// builder.receive(receiving, "stop", done)?;
    /// assert_eq!(builder.build(polling)?.to_string(), "rec X0 . @poll(?stop;end | X0)");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn poll(
        &mut self,
        state: StateId,
        receives: &[StateId],
        nothing_yet: StateId,
    ) -> Result<(), BuildError> {
        if receives.is_empty() {
            return Err(BuildError::InvalidWait);
        }
        self.branch(state, Kind::Poll, None, &[receives, &[nothing_yet]].concat())
    }

    /// Makes `state` wait for any of several peers: a [`poll`](Self::poll) with no "nothing yet".
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let [waiting, a, b, done] = [(); 4].map(|()| builder.state());
    /// builder.wait_any(waiting, &[a, b])?;
    /// builder.receive_from(a, "A", "x", done)?;
    /// builder.receive_from(b, "B", "y", done)?;
    /// assert_eq!(builder.build(waiting)?.to_string(), "@any(A?x;end | B?y;end)");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn wait_any(&mut self, state: StateId, receives: &[StateId]) -> Result<(), BuildError> {
        if receives.is_empty() {
            return Err(BuildError::InvalidWait);
        }
        self.branch(state, Kind::WaitAny, None, receives)
    }

    /// Makes `state` go on to `yes` if the protocol has `peer` send next, and otherwise to `no`.
    /// `peer` is `None` in a machine whose steps name no peer.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let [asking, receiving, done] = [(); 3].map(|()| builder.state());
    /// builder.expects(asking, None, receiving, done)?;
    /// builder.receive(receiving, "row", asking)?;
    /// assert_eq!(builder.build(asking)?.to_string(), "rec X0 . @expects(?row;X0 | end)");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn expects(
        &mut self,
        state: StateId,
        peer: Option<&str>,
        yes: StateId,
        no: StateId,
    ) -> Result<(), BuildError> {
        self.branch(state, Kind::Expects, peer, &[yes, no])
    }

    /// Lets `from` go on to `to` in silence.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.choose(first, last)?;
    /// assert_eq!(builder.build(first)?.kind(first), overtake_checker::Kind::Choice);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn choose(&mut self, from: StateId, to: StateId) -> Result<(), BuildError> {
        self.known(to)?;
        let edges = &mut self.commit(from, Kind::Choice)?.edges;
        edges.push(Edge { label: Label::new(edges.len()), to });
        Ok(())
    }

    /// Puts a barrier after the message `label`, which `from` already has. In a protocol, no send after
    /// the barrier may overtake a message before it. In a subtype it means nothing.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let [waiting, sending] = [(); 2].map(|()| builder.state());
    /// builder.receive(waiting, "go", sending)?;
    /// builder.barrier(waiting, "go")?;
    /// builder.send(sending, "data", waiting)?;
    /// assert_eq!(builder.build(waiting)?.to_string(), "rec X0 . ?go;@barrier;!data;X0");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn barrier(&mut self, from: StateId, label: &str) -> Result<(), BuildError> {
        self.known(from)?;
        let edge = self
            .labels
            .get(label)
            .map(|&label| (from, label))
            .filter(|edge| self.used.contains(edge));
        self.barriers.insert(edge.ok_or_else(|| BuildError::UnknownLabel(label.to_owned()))?);
        Ok(())
    }

    /// Makes `state` give up.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.send(first, "a", last)?;
    /// builder.abort(last)?;
    /// assert_eq!(builder.build(first)?.to_string(), "!a;@abort");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn abort(&mut self, state: StateId) -> Result<(), BuildError> {
        self.commit(state, Kind::Abort).map(drop)
    }

    /// Makes `state` give up on purpose.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let state = builder.state();
    /// builder.hang_up(state)?;
    /// assert_eq!(builder.build(state)?.to_string(), "@hang_up");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn hang_up(&mut self, state: StateId) -> Result<(), BuildError> {
        self.commit(state, Kind::HangUp).map(drop)
    }

    /// Makes it a fault to reach `state`.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let (first, last) = (builder.state(), builder.state());
    /// builder.send(first, "a", last)?;
    /// builder.unreachable(last)?;
    /// assert_eq!(builder.build(first)?.to_string(), "!a;@unreachable");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unreachable(&mut self, state: StateId) -> Result<(), BuildError> {
        self.commit(state, Kind::Unreachable).map(drop)
    }

    /// Names `state` as a phase. A state may have several names, and a name several states.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let ready = builder.state();
    /// builder.phase(ready, "Ready")?;
    /// builder.send(ready, "tick", ready)?;
    /// assert_eq!(builder.build(ready)?.to_string(), "rec X0 . @phase Ready;!tick;X0");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn phase(&mut self, state: StateId, name: &str) -> Result<(), BuildError> {
        self.known(state)?;
        check_name(name)?;
        if self.states[state].kind == Kind::HandOn {
            return Err(BuildError::MixedState);
        }
        self.phases.insert((state, name.to_owned()));
        Ok(())
    }

    /// Makes `state` hand the session on. The supertype must then be at a state that is named
    /// `phase`, with nothing outstanding.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let state = builder.state();
    /// builder.hand_on(state, "Ready")?;
    /// assert_eq!(builder.build(state)?.to_string(), "@at Ready");
    /// # Ok::<(), overtake_checker::BuildError>(())
    /// ```
    pub fn hand_on(&mut self, state: StateId, phase: &str) -> Result<(), BuildError> {
        self.known(state)?;
        check_name(phase)?;
        let again = self.states[state].kind == Kind::HandOn
            && self.phases.contains(&(state, phase.to_owned()));
        if self.is_named(state) && !again {
            return Err(BuildError::MixedState);
        }
        self.commit(state, Kind::HandOn)?;
        self.phases.insert((state, phase.to_owned()));
        Ok(())
    }

    /// The machine that begins at `start`.
    ///
    /// ```
    /// let mut builder = overtake_checker::Builder::new();
    /// let only = builder.state();
    /// assert_eq!(builder.build(only)?.to_string(), "end");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn build(mut self, start: StateId) -> Result<Machine, BuildError> {
        self.known(start)?;
        for state in &self.states {
            if matches!(state.kind, Kind::Poll | Kind::WaitAny) {
                self.check_arms(state)?;
            }
        }
        let mut labels: Vec<(String, Label)> = self.labels.into_iter().collect();
        labels.sort_unstable();
        let mut rank = vec![Label::new(0); labels.len()];
        for (position, (_, label)) in labels.iter().enumerate() {
            rank[*label] = Label::new(position);
        }
        for state in self.states.iter_mut().filter(|state| state.kind.is_message()) {
            for edge in &mut state.edges {
                edge.label = rank[edge.label];
            }
            state.edges.sort_unstable();
        }
        let mut barriers =
            Vec::from_iter(self.barriers.into_iter().map(|(from, label)| (from, rank[label])));
        barriers.sort_unstable();
        let labels = labels.into_iter().map(|(name, _)| name).collect();
        let mut peers: Vec<(String, Peer)> = self.peers.into_iter().collect();
        if !peers.is_empty() {
            peers.sort_unstable();
            let mut rank = vec![Peer::FIRST; peers.len()];
            for (position, (_, peer)) in peers.iter().enumerate() {
                rank[*peer] = Peer::new(position);
            }
            for state in self.states.iter_mut().filter(|state| state.kind.has_peer()) {
                state.peer = rank[state.peer];
            }
        }
        let peers = peers.into_iter().map(|(name, _)| name).collect();
        Ok(Machine {
            labels,
            peers,
            states: self.states,
            start,
            phases: Vec::from_iter(self.phases),
            barriers,
        })
    }

    pub(crate) fn message(
        &mut self,
        from: StateId,
        kind: Kind,
        peer: Option<&str>,
        name: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.known(to)?;
        let known = self.labels.get(name).copied();
        if known.is_none() && (name.is_empty() || !name.chars().all(in_name)) {
            return Err(BuildError::InvalidLabel(name.to_owned()));
        }
        self.commit_with(from, kind, peer)?;
        let label = known.unwrap_or_else(|| {
            let label = Label::new(self.labels.len());
            self.labels.insert(name.to_owned(), label);
            label
        });
        if !self.used.insert((from, label)) {
            return Err(BuildError::RepeatedLabel(name.to_owned()));
        }
        self.states[from].edges.push(Edge { label, to });
        Ok(())
    }

    /// Gives a state all of its edges at once.
    fn branch(
        &mut self,
        state: StateId,
        kind: Kind,
        peer: Option<&str>,
        targets: &[StateId],
    ) -> Result<(), BuildError> {
        self.known(state)?;
        targets.iter().try_for_each(|&to| self.known(to))?;
        if self.states[state].kind != Kind::End {
            return Err(BuildError::MixedState);
        }
        if kind.has_peer() {
            self.commit_with(state, kind, peer)?;
        }
        let edge = |(index, &to)| Edge { label: Label::new(index), to };
        self.commit(state, kind)?.edges = targets.iter().enumerate().map(edge).collect();
        Ok(())
    }

    /// Checks a poll or a wait for any peer, once its receives have been defined.
    pub(crate) fn check_wait(&self, state: StateId) -> Result<(), BuildError> {
        self.check_arms(&self.states[state])
    }

    fn check_arms(&self, state: &State) -> Result<(), BuildError> {
        let mut peers = FxHashSet::default();
        let mut arms = state.arms().iter().map(|edge| &self.states[edge.to]);
        let valid = arms.all(|arm| arm.kind == Kind::Receive && peers.insert(arm.peer));
        if valid { Ok(()) } else { Err(BuildError::InvalidWait) }
    }

    pub(crate) fn is_named(&self, state: StateId) -> bool {
        self.phases.range((state, String::new())..).next().is_some_and(|(named, _)| *named == state)
    }

    fn known(&self, state: StateId) -> Result<(), BuildError> {
        if state.index() < self.states.len() { Ok(()) } else { Err(BuildError::UnknownState) }
    }

    fn commit_with(
        &mut self,
        state: StateId,
        kind: Kind,
        peer: Option<&str>,
    ) -> Result<(), BuildError> {
        let Some(name) = peer else {
            if !self.peers.is_empty() {
                return Err(BuildError::MixedPeers);
            }
            self.commit(state, kind)?;
            self.unnamed_peer = true;
            return Ok(());
        };
        self.known(state)?;
        check_name(name)?;
        let known = self.peers.get(name).copied();
        let peer = known.unwrap_or(Peer::new(self.peers.len()));
        if self.unnamed_peer {
            return Err(BuildError::MixedPeers);
        } else if peer.index() == MAX_PEERS {
            return Err(BuildError::TooManyPeers);
        } else if self.states[state].kind == kind && self.states[state].peer != peer {
            return Err(BuildError::TwoPeers);
        }
        self.commit(state, kind)?.peer = peer;
        if known.is_none() {
            self.peers.insert(name.to_owned(), peer);
        }
        Ok(())
    }

    fn commit(&mut self, state: StateId, kind: Kind) -> Result<&mut State, BuildError> {
        self.known(state)?;
        let state = &mut self.states[state];
        if state.kind != Kind::End && state.kind != kind {
            return Err(BuildError::MixedState);
        }
        state.kind = kind;
        Ok(state)
    }
}

pub(crate) const NEEDS_ONE_PEER: &str =
    "a protocol with `@abort` or `@barrier` can have only one peer";

fn check_name(name: &str) -> Result<(), BuildError> {
    let valid = !name.is_empty() && name.chars().all(in_name);
    if valid { Ok(()) } else { Err(BuildError::InvalidName(name.to_owned())) }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MixedState => f.write_str("mixed choice: its arms must all send, or all receive"),
            Self::RepeatedLabel(label) => {
                write!(f, "repeated label: `{label}` is already in this choice")
            }
            Self::InvalidLabel(label) => {
                write!(f, "the label {label:?} is not made of letters, digits and `_`")
            }
            Self::InvalidName(name) => {
                write!(f, "the name {name:?} is not made of letters, digits and `_`")
            }
            Self::TwoPeers => f.write_str("mixed choice: its arms must all have the same peer"),
            Self::MixedPeers => f.write_str(
                "mixed steps: either every step names its peer, as in `B?yes`, or none does",
            ),
            Self::TooManyPeers => write!(f, "too many peers: the limit is {MAX_PEERS}"),
            Self::InvalidWait => f.write_str(
                "each branch of a poll or a wait must receive, each from a different peer",
            ),
            Self::UnknownState => f.write_str("the state belongs to another machine"),
            Self::NotAProtocol => {
                f.write_str("a protocol may only send, receive and end, or abort")
            }
            Self::UnknownLabel(label) => write!(f, "the state has no message {label:?}"),
            Self::NeedsOnePeer => f.write_str(NEEDS_ONE_PEER),
        }
    }
}

impl std::error::Error for BuildError {}
