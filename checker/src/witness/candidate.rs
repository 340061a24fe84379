//! Candidate subtrees (`def:candidate`), and the test that one is a witness (`def:witness`).

use rustc_hash::FxHashSet;

use super::{
    equations::System,
    input_tree::Forest,
    simulation::{NodeId, SimulationTree},
};
use crate::{
    StateId,
    budget::{Budget, Spent},
    machine::Label,
};

/// Why a subtree is not a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// A leaf has no ancestor inside the subtree, so it is not even a candidate.
    OpenLeaf,
    /// Condition 1: a loop has no receive.
    OnlySends,
    /// Condition 2a: repeating a loop reaches states that the subtree has not seen.
    NewLeaves,
    /// Condition 2b: repeating a loop may use the accumulated inputs up.
    Shrinks,
    /// Condition 3: the two systems of equations are not compatible.
    Incompatible,
}

/// A subtree in which inputs accumulate.
pub(crate) struct Candidate {
    /// Its nodes, the root first and each parent before its children.
    pub nodes: Vec<NodeId>,
}

/// The subtrees under the topmost ancestors whose label differs from their boundary node's.
pub(crate) fn candidates(tree: &SimulationTree) -> Vec<Candidate> {
    let mut accumulates = vec![false; tree.nodes.len()];
    for node in &tree.nodes {
        if let Some(ancestor) = node.ancestor {
            accumulates[ancestor] |= tree.nodes[ancestor].tree != node.tree;
        }
    }
    let mut found: Vec<Candidate> = Vec::new();
    let mut owner: Vec<Option<usize>> = vec![None; tree.nodes.len()];
    for node in tree.ids() {
        owner[node] = tree.nodes[node].parent.and_then(|(parent, _)| owner[parent]);
        if owner[node].is_none() && accumulates[node] {
            owner[node] = Some(found.len());
            found.push(Candidate { nodes: Vec::new() });
        }
        if let Some(owner) = owner[node] {
            found[owner].nodes.push(node);
        }
    }
    found
}

impl Candidate {
    pub fn root(&self) -> NodeId {
        self.nodes[0]
    }

    /// The first condition of `def:witness` that does not hold.
    pub fn flaw(
        &self,
        tree: &mut SimulationTree,
        budget: &mut Budget,
    ) -> Result<Option<Flaw>, Spent> {
        let mut ancestors = FxHashSet::default();
        for &leaf in self.nodes.iter().filter(|&&node| tree.nodes[node].children.is_empty()) {
            let Some(ancestor) =
                tree.nodes[leaf].ancestor.filter(|&ancestor| ancestor >= self.root())
            else {
                return Ok(Some(Flaw::OpenLeaf));
            };
            let path = tree.path(leaf);
            budget.spend(path.len())?;
            if tree.labels(&path[path.partition_point(|&node| node < ancestor)..], true).is_empty()
            {
                return Ok(Some(Flaw::OnlySends));
            }
            ancestors.insert(ancestor);
        }
        for &node in self.nodes.iter().filter(|node| ancestors.contains(node)) {
            if let Some(flaw) = repeat_from(node, &ancestors, tree, budget)? {
                return Ok(Some(flaw));
            }
        }
        let compatible = match System::accumulated(tree, self.root(), budget)? {
            Some(accumulated) => {
                accumulated.compatible(&System::consumed(tree, &self.nodes), budget)?
            }
            None => false,
        };
        Ok((!compatible).then_some(Flaw::Incompatible))
    }
}

/// Condition 2, on every path down from the ancestor `top`.
fn repeat_from(
    top: NodeId,
    ancestors: &FxHashSet<NodeId>,
    tree: &mut SimulationTree,
    budget: &mut Budget,
) -> Result<Option<Flaw>, Spent> {
    let inputs = tree.nodes[top].tree;
    let height = tree.forest.min_height(inputs);
    let mut pending = vec![(top, MinAcc { height, states: tree.forest.leaves(inputs).to_vec() })];
    while let Some((node, bound)) = pending.pop() {
        budget.spend(1 + bound.states.len())?;
        let boundary = tree.nodes[node].ancestor.is_some();
        if (boundary || ancestors.contains(&node))
            && !tree.forest.has_leaves(tree.nodes[node].tree, &bound.states)
        {
            return Ok(Some(Flaw::NewLeaves));
        }
        if boundary && bound.height < height {
            return Ok(Some(Flaw::Shrinks));
        }
        for (label, child) in tree.nodes[node].children.clone() {
            let next = match tree.receives(node) {
                true => bound.receive().ok_or(Flaw::Shrinks),
                false => bound.send(label, &mut tree.forest, budget)?.ok_or(Flaw::NewLeaves),
            };
            match next {
                Ok(next) => pending.push((child, next)),
                Err(flaw) => return Ok(Some(flaw)),
            }
        }
    }
    Ok(None)
}

/// The paper's `minAcc` part of the way along a path: a lower bound on the height of the
/// accumulated inputs, and the states that may be in their leaves.
pub(super) struct MinAcc {
    pub height: usize,
    pub states: Vec<StateId>,
}

impl MinAcc {
    pub fn receive(&self) -> Option<Self> {
        Some(Self { height: self.height.checked_sub(1)?, states: self.states.clone() })
    }

    pub fn send(
        &self,
        label: Label,
        forest: &mut Forest,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Spent> {
        let mut growth = usize::MAX;
        let mut states = Vec::new();
        for &state in &self.states {
            let leaf = forest.leaf(state);
            let Some(grown) = forest.send(leaf, label, budget)? else { return Ok(None) };
            growth = growth.min(forest.min_height(grown));
            states.extend_from_slice(forest.leaves(grown));
        }
        states.sort_unstable();
        states.dedup();
        Ok(Some(Self { height: self.height + growth, states }))
    }
}
