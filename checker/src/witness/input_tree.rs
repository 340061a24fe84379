//! Input trees (`def:inputTree`). Equal trees are one id, so a tree of `2^n` leaves has `n` nodes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{
    Kind, StateId,
    budget::{Budget, Spent},
    game::Game,
    id::id,
    machine::Label,
};

id! {
    pub(crate) InputTree
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Leaf(StateId),
    Inputs(Rc<[(Label, InputTree)]>),
}

struct Node {
    shape: Shape,
    min_height: usize,
    /// The states in the leaves, sorted.
    leaves: Vec<StateId>,
}

/// The input trees over the states of one supertype.
pub(crate) struct Forest<'g> {
    game: &'g Game,
    nodes: Vec<Node>,
    shared: FxHashMap<Shape, InputTree>,
    sent: FxHashMap<(InputTree, Label), Option<InputTree>>,
}

impl<'g> Forest<'g> {
    pub fn new(game: &'g Game) -> Self {
        Self { game, nodes: Vec::new(), shared: FxHashMap::default(), sent: FxHashMap::default() }
    }

    pub fn leaf(&mut self, state: StateId) -> InputTree {
        self.share(Shape::Leaf(state))
    }

    pub fn shape(&self, tree: InputTree) -> &Shape {
        &self.nodes[tree].shape
    }

    /// The paper's `minHeight`. It is zero exactly when the input context is empty.
    pub fn min_height(&self, tree: InputTree) -> usize {
        self.nodes[tree].min_height
    }

    pub fn leaves(&self, tree: InputTree) -> &[StateId] {
        &self.nodes[tree].leaves
    }

    pub fn has_leaves(&self, tree: InputTree, states: &[StateId]) -> bool {
        states.iter().all(|state| self.leaves(tree).binary_search(state).is_ok())
    }

    /// The paper's `extract`, for one label.
    pub fn extract(&self, tree: InputTree, label: Label) -> Option<InputTree> {
        let Shape::Inputs(branches) = self.shape(tree) else { return None };
        branches.binary_search_by_key(&label, |branch| branch.0).ok().map(|found| branches[found].1)
    }

    /// What the supertype can receive next: the root of the tree, or the inputs of its one leaf.
    pub fn inputs(&mut self, tree: InputTree) -> Rc<[(Label, InputTree)]> {
        let game = self.game;
        match *self.shape(tree) {
            Shape::Inputs(ref branches) => branches.clone(),
            Shape::Leaf(q) if game.sup.kind(q) == Kind::Receive => game.sup.states[q]
                .edges
                .iter()
                .map(|edge| (edge.label, self.leaf(edge.to)))
                .collect(),
            Shape::Leaf(_) => Rc::from([]),
        }
    }

    /// Replaces each leaf `q` with the paper's `accTree(q, label)`. `None` where that is undefined.
    pub fn send(
        &mut self,
        root: InputTree,
        label: Label,
        budget: &mut Budget,
    ) -> Result<Option<InputTree>, Spent> {
        let mut pending = vec![root];
        while let Some(&tree) = pending.last() {
            budget.spend(1)?;
            if self.sent.contains_key(&(tree, label)) {
                pending.pop();
                continue;
            }
            let result = match self.send_at_once(tree, label) {
                Some(result) => result,
                None => {
                    let branches = self.inputs(tree);
                    budget.spend(3 * branches.len() + self.leaves(tree).len())?;
                    let before = pending.len();
                    let subtrees = branches.iter().map(|branch| branch.1);
                    pending.extend(
                        subtrees.filter(|&subtree| !self.sent.contains_key(&(subtree, label))),
                    );
                    if pending.len() > before {
                        continue;
                    }
                    let sent = branches
                        .iter()
                        .map(|&(input, subtree)| Some((input, self.sent[&(subtree, label)]?)));
                    sent.collect::<Option<_>>().map(|branches| self.share(Shape::Inputs(branches)))
                }
            };
            self.sent.insert((tree, label), result);
        }
        Ok(self.sent[&(root, label)])
    }

    /// The inputs that lead to a leaf where [`send`](Self::send) has just failed.
    pub fn way_to_refusal(&mut self, mut tree: InputTree, label: Label) -> Vec<Label> {
        let mut way = Vec::new();
        while self.send_at_once(tree, label).is_none() {
            let branches = self.inputs(tree);
            let refuses =
                |branch: &&(Label, InputTree)| self.sent.get(&(branch.1, label)) == Some(&None);
            let Some(&(input, subtree)) = branches.iter().find(refuses) else { break };
            way.push(input);
            tree = subtree;
        }
        way
    }

    /// The result of `send`, if it does not depend on subtrees.
    fn send_at_once(&mut self, tree: InputTree, label: Label) -> Option<Option<InputTree>> {
        let Shape::Leaf(q) = *self.shape(tree) else { return None };
        match self.game.sup.kind(q) {
            Kind::Receive if !self.game.receives_for_ever[q] => None,
            Kind::Send => Some(self.game.sup.states[q].after(label).map(|next| self.leaf(next))),
            _ => Some(None),
        }
    }

    fn share(&mut self, shape: Shape) -> InputTree {
        if let Some(&tree) = self.shared.get(&shape) {
            return tree;
        }
        let (min_height, mut leaves) = match &shape {
            Shape::Leaf(state) => (0, vec![*state]),
            Shape::Inputs(branches) => (
                1 + branches.iter().map(|branch| self.min_height(branch.1)).min().unwrap_or(0),
                branches.iter().flat_map(|branch| self.leaves(branch.1)).copied().collect(),
            ),
        };
        leaves.sort_unstable();
        leaves.dedup();
        let tree = InputTree::new(self.nodes.len());
        self.shared.insert(shape.clone(), tree);
        self.nodes.push(Node { shape, min_height, leaves });
        tree
    }
}
