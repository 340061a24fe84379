//! The only way to make a machine, which refuses each step that would leave it ill-formed.

use std::{collections::BTreeSet, fmt};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Kind, Label, Machine, State, StateId, in_name};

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
    states: Vec<State>,
    used: FxHashSet<(StateId, Label)>,
    phases: BTreeSet<(StateId, String)>,
}

/// Why a machine cannot be built.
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
    /// A [`Protocol`](crate::Protocol) would do more than send, receive and end.
    NotAProtocol,
    /// The name of this phase is not made of letters, digits and `_`.
    InvalidName(String),
}

impl Builder {
    /// A builder with no states.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a state, which is final until it is given something to do.
    pub fn state(&mut self) -> StateId {
        self.states.push(State { kind: Kind::End, edges: Vec::new() });
        StateId::new(self.states.len() - 1)
    }

    /// Lets `from` send `label` and go on to `to`.
    pub fn send(&mut self, from: StateId, label: &str, to: StateId) -> Result<(), BuildError> {
        self.message(from, Kind::Send, label, to)
    }

    /// Lets `from` receive `label` and go on to `to`.
    pub fn receive(&mut self, from: StateId, label: &str, to: StateId) -> Result<(), BuildError> {
        self.message(from, Kind::Receive, label, to)
    }

    /// Lets `from` go on to `to` in silence.
    pub fn choose(&mut self, from: StateId, to: StateId) -> Result<(), BuildError> {
        self.known(to)?;
        let edges = &mut self.commit(from, Kind::Choice)?.edges;
        edges.push(Edge { label: Label::new(edges.len()), to });
        Ok(())
    }

    /// Makes `state` give up.
    pub fn abort(&mut self, state: StateId) -> Result<(), BuildError> {
        self.commit(state, Kind::Abort).map(drop)
    }

    /// Makes it a fault to reach `state`.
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
    pub fn build(mut self, start: StateId) -> Result<Machine, BuildError> {
        self.known(start)?;
        let mut labels: Vec<(String, Label)> = self.labels.into_iter().collect();
        labels.sort_unstable();
        let mut rank = vec![Label::new(0); labels.len()];
        for (position, (_, label)) in labels.iter().enumerate() {
            rank[*label] = Label::new(position);
        }
        for state in self.states.iter_mut().filter(|state| state.kind != Kind::Choice) {
            for edge in &mut state.edges {
                edge.label = rank[edge.label];
            }
            state.edges.sort_unstable();
        }
        let labels = labels.into_iter().map(|(name, _)| name).collect();
        Ok(Machine { labels, states: self.states, start, phases: Vec::from_iter(self.phases) })
    }

    pub(crate) fn message(
        &mut self,
        from: StateId,
        kind: Kind,
        name: &str,
        to: StateId,
    ) -> Result<(), BuildError> {
        self.known(to)?;
        let known = self.labels.get(name).copied();
        if known.is_none() && (name.is_empty() || !name.chars().all(in_name)) {
            return Err(BuildError::InvalidLabel(name.to_owned()));
        }
        self.commit(from, kind)?;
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

    pub(crate) fn is_named(&self, state: StateId) -> bool {
        self.phases.range((state, String::new())..).next().is_some_and(|(named, _)| *named == state)
    }

    fn known(&self, state: StateId) -> Result<(), BuildError> {
        if state.index() < self.states.len() { Ok(()) } else { Err(BuildError::UnknownState) }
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
            Self::UnknownState => f.write_str("the state belongs to another machine"),
            Self::NotAProtocol => f.write_str("a protocol may only send, receive and end"),
        }
    }
}

impl std::error::Error for BuildError {}
