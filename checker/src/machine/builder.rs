//! The only way to make a machine, which refuses each step that would leave it ill-formed.

use std::fmt;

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
        Ok(Machine { labels, states: self.states, start })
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
            Self::UnknownState => f.write_str("the state belongs to another machine"),
            Self::NotAProtocol => f.write_str("a protocol may only send, receive and end"),
        }
    }
}

impl std::error::Error for BuildError {}
