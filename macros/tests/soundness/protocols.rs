//! The protocols that programs are written against, as tables.

use fastrand::Rng;

pub type Label = &'static str;

/// Both kinds of label occur, since their patterns are read by different code.
pub fn has_payload(label: Label) -> bool {
    !matches!(label, "Bye" | "Denied" | "Done" | "Missing")
}

/// One state. With no edges, it is the end, unless it aborts.
pub struct Turn {
    /// Whether the program sends here, rather than its peer.
    pub ours: bool,
    pub edges: Vec<(Label, usize)>,
    /// Whether a `phase` names it.
    pub is_named: bool,
    pub aborts: bool,
    /// The labels that lead to a barrier.
    pub barriers: Vec<Label>,
}

impl Turn {
    fn new(ours: bool, edges: Vec<(Label, usize)>) -> Self {
        Self { ours, edges, is_named: false, aborts: false, barriers: Vec::new() }
    }

    pub fn after(&self, label: Label) -> Option<usize> {
        self.edges.iter().find(|edge| edge.0 == label).map(|edge| edge.1)
    }
}

/// It starts at its first turn.
pub struct Protocol(pub Vec<Turn>);

type Table = &'static [(bool, &'static [(Label, usize)])];

const TURNS: Table =
    &[(true, &[("Get", 1), ("Put", 1), ("Bye", 2)]), (false, &[("Found", 0), ("Missing", 0)])];
const LOGIN: Table = &[
    (true, &[("Login", 1)]),
    (false, &[("Granted", 2), ("Denied", 4)]),
    (true, &[("Get", 3), ("Bye", 4)]),
    (false, &[("Found", 2), ("Missing", 2)]),
];
const STREAM: Table = &[(false, &[("Item", 0), ("Note", 0), ("Done", 1)])];
/// The reply decides which requests may follow.
const STEERED: Table = &[
    (true, &[("Get", 1), ("Bye", 3)]),
    (false, &[("Found", 0), ("Missing", 2)]),
    (true, &[("Put", 1), ("Bye", 3)]),
];

impl Protocol {
    /// Either side of a usual protocol, or a random one.
    pub fn pick(rng: &mut Rng) -> Self {
        let Some(table) = [TURNS, TURNS, LOGIN, STREAM, STEERED].get(rng.usize(..6)) else {
            return Self::random(rng);
        };
        let swap = rng.u8(..4) == 0;
        let turns = table.iter().map(|&(ours, edges)| Turn::new(ours != swap, edges.to_vec()));
        Self::ending(turns.collect())
    }

    fn random(rng: &mut Rng) -> Self {
        let count = rng.usize(2..=4);
        let turn = |state| {
            let ours = rng.bool();
            let mut labels = if ours { ["Get", "Put", "Bye"] } else { ["Found", "Note", "Done"] };
            rng.shuffle(&mut labels);
            let mut edges = vec![(labels[0], state + 1)];
            if rng.u8(..4) > 0 {
                edges.push((labels[1], rng.usize(..=count)));
            }
            Turn::new(ours, edges)
        };
        Self::ending((0..count).map(turn).collect())
    }

    fn ending(mut turns: Vec<Turn>) -> Self {
        turns.push(Turn::new(false, Vec::new()));
        Self(turns)
    }

    /// Gives some turns a label that leads to `abort`, and puts a barrier after some messages.
    pub fn add_abort_and_barriers(&mut self, rng: &mut Rng) {
        let aborted = self.0.len();
        for turn in self.0.iter_mut().filter(|turn| !turn.edges.is_empty()) {
            turn.barriers.extend(turn.edges.iter().map(|edge| edge.0).filter(|_| rng.u8(..6) == 0));
            if rng.u8(..4) < [3, 1][usize::from(turn.ours)] {
                turn.edges.push((if turn.ours { "Cancel" } else { "Closing" }, aborted));
            }
        }
        self.0.push(Turn { aborts: true, ..Turn::new(false, Vec::new()) });
    }

    /// Names most of the turns that one way leads to. Any other is written out once for each way.
    pub fn name_phases(&mut self, rng: &mut Rng) {
        for state in 0..self.0.len() - 1 {
            self.0[state].is_named = self.ways_to(state, 0, &[]) == 1 && rng.u8(..4) > 0;
        }
    }

    fn ways_to(&self, goal: usize, state: usize, passed: &[usize]) -> usize {
        if state == goal || passed.contains(&state) {
            return usize::from(state == goal);
        }
        let passed = [passed, &[state]].concat();
        self.0[state].edges.iter().map(|edge| self.ways_to(goal, edge.1, &passed)).sum()
    }

    /// The start, the named turns, and last the end.
    pub fn phases(&self) -> Vec<usize> {
        let is_phase =
            |&state: &usize| state == 0 || self.0[state].is_named || self.0[state].edges.is_empty();
        (0..self.0.len()).filter(is_phase).collect()
    }

    /// All that the program may send, or all that it may receive.
    pub fn labels(&self, ours: bool) -> Vec<Label> {
        let turns = self.0.iter().filter(|turn| turn.ours == ours);
        let mut labels: Vec<Label> = turns.flat_map(|turn| &turn.edges).map(|e| e.0).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }
}
