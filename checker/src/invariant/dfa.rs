//! Sets of words, as minimal automata.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    StateId,
    budget::{Budget, Spent},
    game::{Among, Channels, Letter, Way},
    graph::components,
    machine::{Edge, follow, partition},
};

/// An answer that a word gives to the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// It has no letter of these channels.
    Lacks(Among),
    Has(Among),
    /// Its oldest letter of these channels is this one.
    First(Among, Letter),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub accepts: bool,
    pub edges: Vec<Edge>,
}

/// A language that is not empty. Every node leads to acceptance, and equal languages are `==`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Dfa {
    pub nodes: Vec<Node>,
}

impl Dfa {
    pub const START: StateId = StateId::new(0);

    pub fn empty_word() -> Self {
        Self { nodes: vec![Node { accepts: true, edges: Vec::new() }] }
    }

    pub fn start(&self) -> &Node {
        &self.nodes[Self::START]
    }

    /// The words that are accepted from `state`.
    pub fn from(&self, state: StateId, budget: &mut Budget) -> Result<Self, Spent> {
        determinise(&self.nodes, vec![state], budget)
    }

    /// The channels of its letters.
    pub fn held(&self) -> Channels {
        let mut held = Channels::default();
        for node in &self.nodes {
            for edge in &node.edges {
                held.add(Letter::of(edge.label).channel());
            }
        }
        held
    }

    /// What its words answer about these channels. With `which`, letters are told apart.
    pub fn facts(
        &self,
        among: Among,
        which: bool,
        budget: &mut Budget,
    ) -> Result<Vec<Fact>, Spent> {
        let (mut seen, mut pending) = (vec![false; self.nodes.len()], vec![Self::START]);
        let (mut lacks, mut firsts) = (false, Vec::new());
        while let Some(state) = pending.pop() {
            lacks |= self.nodes[state].accepts;
            for edge in &self.nodes[state].edges {
                if among.has(Letter::of(edge.label)) {
                    firsts.push(Letter::of(edge.label));
                } else if !std::mem::replace(&mut seen[edge.to], true) {
                    budget.spend(1)?;
                    pending.push(edge.to);
                }
            }
        }
        let mut facts = if lacks { vec![Fact::Lacks(among)] } else { Vec::new() };
        if which {
            firsts.sort_unstable();
            firsts.dedup();
            facts.extend(firsts.into_iter().map(|letter| Fact::First(among, letter)));
        } else if !firsts.is_empty() {
            facts.push(Fact::Has(among));
        }
        Ok(facts)
    }

    /// The words of which `fact` holds. There must be one.
    pub fn kept(&self, fact: Fact, budget: &mut Budget) -> Result<Self, Spent> {
        let (Fact::Lacks(among) | Fact::Has(among) | Fact::First(among, _)) = fact;
        self.cut_at_first(
            among,
            budget,
            |before, edge, _| match fact {
                Fact::Lacks(_) => {}
                Fact::First(_, letter) if letter.symbol() != edge.label => {}
                _ => before.edges.push(edge),
            },
            matches!(fact, Fact::Lacks(_)),
        )
    }

    /// The words whose first letter of its channel is `letter`, without that. There must be one.
    pub fn popped(&self, letter: Letter, budget: &mut Budget) -> Result<Self, Spent> {
        let among = Among::one(letter.way(), letter.peer());
        self.cut_at_first(
            among,
            budget,
            |before, edge, after| {
                if edge.label == letter.symbol() {
                    before.accepts |= after.accepts;
                    before.edges.extend_from_slice(&after.edges);
                }
            },
            false,
        )
    }

    /// Reads a word in a copy of the automaton until its first letter of these channels, where
    /// `cross` may lead on into the automaton itself. With `lacking`, the copy accepts too.
    fn cut_at_first(
        &self,
        among: Among,
        budget: &mut Budget,
        cross: impl Fn(&mut Node, Edge, &Node),
        lacking: bool,
    ) -> Result<Self, Spent> {
        let copy = |state: StateId| StateId::new(self.nodes.len() + state.index());
        let mut nodes = self.nodes.clone();
        for node in &self.nodes {
            let mut before = Node { accepts: lacking && node.accepts, edges: Vec::new() };
            for &edge in &node.edges {
                if among.has(Letter::of(edge.label)) {
                    cross(&mut before, edge, &self.nodes[edge.to]);
                } else {
                    before.edges.push(Edge { to: copy(edge.to), ..edge });
                }
            }
            nodes.push(before);
        }
        trim(&mut nodes);
        determinise(&nodes, vec![copy(Self::START)], budget)
    }

    /// With `letter` at the end of each word.
    pub fn appended(&self, letter: Letter, budget: &mut Budget) -> Result<Self, Spent> {
        let label = letter.symbol();
        let mut nodes = self.nodes.clone();
        for node in &mut nodes {
            if std::mem::take(&mut node.accepts) {
                node.edges.push(Edge { label, to: StateId::new(self.nodes.len()) });
            }
        }
        nodes.push(Node { accepts: true, edges: Vec::new() });
        determinise(&nodes, vec![Self::START], budget)
    }

    pub fn includes(&self, other: &Self, budget: &mut Budget) -> Result<bool, Spent> {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(Self::START, Self::START)];
        while let Some(pair) = pending.pop() {
            budget.spend(1)?;
            if seen.insert(pair) {
                let (ours, theirs) = (&self.nodes[pair.0], &other.nodes[pair.1]);
                if theirs.accepts && !ours.accepts {
                    return Ok(false);
                }
                for edge in &theirs.edges {
                    let Some(to) = follow(&ours.edges, edge.label) else { return Ok(false) };
                    pending.push((to, edge.to));
                }
            }
        }
        Ok(true)
    }

    pub fn union(&self, other: &Self, budget: &mut Budget) -> Result<Self, Spent> {
        let mut nodes = [&self.nodes[..], &other.nodes[..]].concat();
        for edge in nodes[self.nodes.len()..].iter_mut().flat_map(|node| &mut node.edges) {
            edge.to = StateId::new(edge.to.index() + self.nodes.len());
        }
        determinise(&nodes, vec![Self::START, StateId::new(self.nodes.len())], budget)
    }

    /// A superset, from merging the states that look alike for the next `depth` labels. For one
    /// depth there are finitely many results, so repeated unions come to rest.
    pub fn widened(&self, depth: usize, budget: &mut Budget) -> Result<Self, Spent> {
        let mut class: Vec<StateId> =
            self.nodes.iter().map(|node| StateId::new(usize::from(node.accepts))).collect();
        let mut classes = 2;
        for _ in 0..depth {
            let mut seen = FxHashMap::default();
            let mut refined = Vec::new();
            for node in &self.nodes {
                budget.spend(2 + node.edges.len())?;
                let edges: Vec<Edge> =
                    node.edges.iter().map(|edge| Edge { to: class[edge.to], ..*edge }).collect();
                let fresh = StateId::new(seen.len());
                refined.push(*seen.entry((node.accepts, edges)).or_insert(fresh));
            }
            if seen.len() == self.nodes.len() {
                return Ok(self.clone());
            }
            (class, classes) = (refined, seen.len());
        }
        let mut merged = vec![Node { accepts: false, edges: Vec::new() }; classes];
        for (node, &into) in self.nodes.iter().zip(&class) {
            merged[into].accepts = node.accepts;
            merged[into]
                .edges
                .extend(node.edges.iter().map(|edge| Edge { to: class[edge.to], ..*edge }));
        }
        determinise(&merged, vec![class[Self::START]], budget)
    }

    /// What `read` makes of `start` and the letters of each word.
    pub fn outcomes<T: Copy + Eq + Hash>(&self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(Self::START, start)]);
        let mut outcomes = Vec::new();
        while let Some((state, outcome)) = pending.pop() {
            if seen.insert((state, outcome)) {
                let Node { accepts, edges } = &self.nodes[state];
                outcomes.extend(accepts.then_some(outcome));
                pending.extend(
                    edges.iter().map(|edge| (edge.to, read(outcome, Letter::of(edge.label)))),
                );
            }
        }
        outcomes
    }

    /// The most letters of `!` in one word, or `usize::MAX` if there is no most.
    pub fn most_sends(&self) -> usize {
        let mut arcs = Vec::new();
        for (from, node) in self.nodes.iter().enumerate() {
            arcs.extend(node.edges.iter().map(|edge| (from, edge.to.index())));
        }
        let component = components(self.nodes.len(), &arcs);
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_unstable_by_key(|&node| component[node]);
        let mut most = vec![0; self.nodes.len()];
        for from in order {
            for edge in &self.nodes[from].edges {
                let sent = usize::from(Letter::of(edge.label).way() == Way::Sent);
                let (here, there) = (component[from], component[edge.to]);
                if here == there && sent > 0 {
                    return usize::MAX;
                }
                most[there] = most[there].max(most[here] + sent);
            }
        }
        most.into_iter().max().unwrap_or(0)
    }
}

/// Removes the edges to nodes that do not lead to acceptance.
fn trim(nodes: &mut [Node]) {
    let mut sources = vec![Vec::new(); nodes.len()];
    for (from, node) in nodes.iter().enumerate() {
        for edge in &node.edges {
            sources[edge.to].push(from);
        }
    }
    let mut alive: Vec<bool> = nodes.iter().map(|node| node.accepts).collect();
    let mut pending: Vec<usize> = (0..nodes.len()).filter(|&node| alive[node]).collect();
    while let Some(node) = pending.pop() {
        for &source in &sources[node] {
            if !std::mem::replace(&mut alive[source], true) {
                pending.push(source);
            }
        }
    }
    for node in nodes {
        node.edges.retain(|edge| alive[edge.to]);
    }
}

/// The minimal automaton of `nodes`, which may have a label twice, from any of `starts`.
fn determinise(nodes: &[Node], starts: Vec<StateId>, budget: &mut Budget) -> Result<Dfa, Spent> {
    budget.spend(8 + nodes.len())?;
    let mut numbers = FxHashMap::from_iter([(starts.clone(), Dfa::START)]);
    let mut sets = vec![starts];
    let (mut accepts, mut edges) = (Vec::new(), Vec::new());
    let mut outgoing: Vec<Edge> = Vec::new();
    while let Some(set) = sets.get(edges.len()) {
        outgoing.clear();
        accepts.push(set.iter().any(|state| nodes[state.index()].accepts));
        for state in set {
            outgoing.extend_from_slice(&nodes[state.index()].edges);
        }
        budget.spend(4 + 3 * outgoing.len())?;
        outgoing.sort_unstable();
        outgoing.dedup();
        let mut own = Vec::new();
        for group in outgoing.chunk_by(|a, b| a.label == b.label) {
            let to = *numbers.entry(group.iter().map(|edge| edge.to).collect()).or_insert_with_key(
                |set| {
                    sets.push(set.clone());
                    StateId::new(sets.len() - 1)
                },
            );
            own.push(Edge { label: group[0].label, to });
        }
        edges.push(own);
    }
    let edges: Vec<&[Edge]> = edges.iter().map(Vec::as_slice).collect();
    let minimal = partition::quotient(&partition::coarsest(&accepts, &edges), &edges, Dfa::START);
    Ok(Dfa {
        nodes: minimal
            .into_iter()
            .map(|(state, edges)| Node { accepts: accepts[state], edges })
            .collect(),
    })
}
