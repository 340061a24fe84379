//! Sets of queues, as minimal automata.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    StateId,
    budget::{Budget, Spent},
    machine::{Edge, Label, follow, partition},
};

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

    /// Without the empty word. There must be another.
    pub fn without_empty_word(&self, budget: &mut Budget) -> Result<Self, Spent> {
        let mut nodes = self.nodes.clone();
        nodes.push(Node { accepts: false, edges: self.start().edges.clone() });
        determinise(&nodes, vec![StateId::new(self.nodes.len())], budget)
    }

    /// With `label` at the end of each word.
    pub fn appended(&self, label: Label, budget: &mut Budget) -> Result<Self, Spent> {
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

    /// The length of the longest word, or `usize::MAX` if there is no longest.
    pub fn longest(&self) -> usize {
        let mut waiting = vec![0; self.nodes.len()];
        for edge in self.nodes.iter().flat_map(|node| &node.edges) {
            waiting[edge.to] += 1;
        }
        let mut depth = vec![0; self.nodes.len()];
        let mut ready = Vec::from_iter((waiting[Self::START] == 0).then_some(Self::START));
        while let Some(state) = ready.pop() {
            for edge in &self.nodes[state].edges {
                depth[edge.to] = depth[edge.to].max(depth[state] + 1);
                waiting[edge.to] -= 1;
                ready.extend((waiting[edge.to] == 0).then_some(edge.to));
            }
        }
        if waiting.iter().any(|&edges| edges > 0) {
            usize::MAX
        } else {
            depth.into_iter().max().unwrap_or(0)
        }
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
