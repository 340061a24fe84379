//! Small random machines, and edits that mostly, but not always, give a subtype.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::{Builder, Kind, Machine, StateId, machine::Label};

const LABELS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone)]
struct State {
    kind: Kind,
    edges: BTreeMap<Label, StateId>,
}

/// A machine that can be edited. It starts at its first state.
#[derive(Clone)]
pub struct Sketch(Vec<State>);

fn label(random: &mut Rng) -> Label {
    Label::new(if random.u8(..12) == 0 { 2 } else { random.usize(..2) })
}

impl Sketch {
    /// An edited machine and its original, or their duals the other way round.
    pub fn related(random: &mut Rng) -> (Self, Self) {
        let sup = Self::random(random);
        let mut sub = sup.clone();
        for _ in 0..random.usize(1..10) {
            sub.edit(random);
        }
        if random.u8(..4) == 0 { (sup.dual(), sub.dual()) } else { (sub, sup) }
    }

    /// A ring that both sends and receives, with a few more edges, and sometimes an end.
    fn random(random: &mut Rng) -> Self {
        let (size, first) = (random.usize(2..6), random.usize(..2));
        let mut sketch = Self(Vec::new());
        for index in 0..size {
            let sends = if index < 2 { index == first } else { random.bool() };
            let edges = BTreeMap::from([(label(random), StateId::new((index + 1) % size))]);
            sketch.add(if sends { Kind::Send } else { Kind::Receive }, edges);
        }
        if random.u8(..5) == 0 {
            sketch.add(Kind::End, BTreeMap::new());
        }
        for index in 0..size {
            let to = if random.u8(..3) == 0 {
                sketch.any(random)
            } else {
                StateId::new((index + 1) % size)
            };
            if random.u8(..4) > 0 {
                sketch.0[index].edges.entry(label(random)).or_insert(to);
            }
        }
        sketch
    }

    fn add(&mut self, kind: Kind, edges: BTreeMap<Label, StateId>) -> StateId {
        self.0.push(State { kind, edges });
        StateId::new(self.0.len() - 1)
    }

    fn any(&self, random: &mut Rng) -> StateId {
        StateId::new(random.usize(..self.0.len()))
    }

    /// A state that a random run passes through.
    fn reached(&self, random: &mut Rng) -> StateId {
        let mut state = StateId::new(0);
        for _ in 0..random.usize(..12) {
            state = random.choice(self.0[state].edges.values()).copied().unwrap_or(state);
        }
        state
    }

    fn dual(mut self) -> Self {
        self.0.iter_mut().for_each(|state| state.kind = state.kind.dual());
        self
    }

    fn edit(&mut self, random: &mut Rng) {
        let at = self.reached(random);
        let State { kind, mut edges } = self.0[at].clone();
        let Some((&picked, &to)) = random.choice(&edges) else { return };
        match (random.u8(..20), kind) {
            // Unroll.
            (0..3, _) => {
                let State { kind, edges: onward } = self.0[to].clone();
                edges.insert(picked, self.add(kind, onward));
            }
            // One more send, which makes the queue grow if it is in a loop.
            (3..7, _) => {
                let sent = self
                    .0
                    .iter()
                    .filter(|state| state.kind == Kind::Send)
                    .flat_map(|state| state.edges.keys());
                let Some(&sent) = random.choice(sent.collect::<Vec<_>>()) else { return };
                edges.insert(picked, self.add(Kind::Send, BTreeMap::from([(sent, to)])));
            }
            (7, _) => drop(edges.insert(label(random), self.any(random))),
            (_, Kind::Send) if edges.len() > 1 && random.bool() => drop(edges.remove(&picked)),
            (_, Kind::Receive) => return self.anticipate(at),
            _ => {}
        }
        self.0[at].edges = edges;
    }

    /// Moves before the receive at `at` the sends that follow each of its labels.
    fn anticipate(&mut self, at: StateId) {
        let inputs = self.0[at].edges.clone();
        let mut sends = BTreeMap::new();
        for label in (0..LABELS.len()).map(Label::new) {
            let after = |to: StateId| {
                self.0[to].edges.get(&label).copied().filter(|_| self.0[to].kind == Kind::Send)
            };
            if let Some(edges) =
                inputs.iter().map(|(&input, &to)| Some((input, after(to)?))).collect()
            {
                sends.insert(label, self.add(Kind::Receive, edges));
            }
        }
        if !sends.is_empty() {
            self.0[at] = State { kind: Kind::Send, edges: sends };
        }
    }

    /// Puts internal choices before some states: between the state and an edited copy of it, giving
    /// up, a silent loop or a claim.
    pub fn add_choices(&mut self, random: &mut Rng) {
        for _ in 0..random.usize(1..5) {
            let at = self.reached(random);
            let State { kind, edges } = self.0[at].clone();
            let (same, copy) = (self.add(kind, edges.clone()), self.add(kind, edges));
            let other = match random.u8(..16) {
                0 => self.add(Kind::Unreachable, BTreeMap::new()),
                1 => self.any(random),
                2..4 => at,
                4..8 => self.add(Kind::Abort, BTreeMap::new()),
                _ if kind == Kind::Receive => {
                    self.anticipate(copy);
                    copy
                }
                _ => copy,
            };
            let branches = [if random.u8(..6) == 0 { other } else { same }, other];
            let edges = branches
                .into_iter()
                .enumerate()
                .map(|(index, to)| (Label::new(index), to))
                .collect();
            self.0[at] = State { kind: Kind::Choice, edges };
        }
    }

    /// Makes a few states hand on, or choose between that and going on.
    pub fn add_hand_ons(&mut self, random: &mut Rng) {
        for _ in 0..random.usize(1..3) {
            let at = self.reached(random);
            let State { kind, edges } = self.0[at].clone();
            let (same, handed) = (self.add(kind, edges), self.add(Kind::HandOn, BTreeMap::new()));
            let other = if random.bool() { same } else { handed };
            let edges = BTreeMap::from([(Label::new(0), handed), (Label::new(1), other)]);
            self.0[at] = State { kind: Kind::Choice, edges };
        }
    }

    pub fn machine(&self) -> Machine {
        self.machine_with_phase(|| false)
    }

    /// The states for which `named` says so are the phase `P`.
    pub fn machine_with_phase(&self, mut named: impl FnMut() -> bool) -> Machine {
        let mut builder = Builder::new();
        let ids: Vec<StateId> = self.0.iter().map(|_| builder.state()).collect();
        for (state, &from) in self.0.iter().zip(&ids) {
            if named() {
                builder.phase(from, "P").unwrap();
            }
            match state.kind {
                Kind::HandOn => builder.hand_on(from, "P"),
                Kind::Abort => builder.abort(from),
                Kind::Unreachable => builder.unreachable(from),
                Kind::Choice => state.edges.values().try_for_each(|&to| builder.choose(from, to)),
                kind => state.edges.iter().try_for_each(|(label, &to)| {
                    builder.message(from, kind, None, LABELS[label.index()], to)
                }),
            }
            .unwrap();
        }
        builder.build(ids[0]).unwrap()
    }
}
