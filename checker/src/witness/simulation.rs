//! The finite part of the simulation tree (`def:simtree`) that `thm:termination` cuts off.

use super::input_tree::{Forest, InputTree, Shape};
use crate::{
    Kind, StateId,
    budget::{Budget, Spent},
    explore::History,
    game::Game,
    id::id,
    machine::Label,
};

id! {
    /// A node of a simulation tree.
    pub(crate) NodeId
}

pub(crate) struct Node {
    pub p: StateId,
    pub tree: InputTree,
    /// The node above, and the label on the edge from it.
    pub parent: Option<(NodeId, Label)>,
    pub children: Vec<(Label, NodeId)>,
    /// The paper's `anc`, on boundary nodes.
    pub ancestor: Option<NodeId>,
}

/// An unsuccessful leaf, and the messages that show it to be one.
pub(crate) struct Refutation {
    pub leaf: NodeId,
    pub history: History,
}

pub(crate) struct SimulationTree<'g> {
    pub game: &'g Game,
    pub forest: Forest<'g>,
    pub nodes: Vec<Node>,
    pub refutation: Option<Refutation>,
}

impl<'g> SimulationTree<'g> {
    pub const ROOT: NodeId = NodeId::new(0);

    pub fn new(game: &'g Game) -> Self {
        let mut forest = Forest::new(game);
        let tree = forest.leaf(game.sup.start);
        let root =
            Node { p: game.sub.start, tree, parent: None, children: Vec::new(), ancestor: None };
        Self { game, forest, nodes: vec![root], refutation: None }
    }

    /// Expands nodes level by level, until each branch is cut off or one fails.
    pub fn grow(&mut self, budget: &mut Budget) -> Result<(), Spent> {
        let mut next = Self::ROOT;
        while next.index() < self.nodes.len() && self.refutation.is_none() {
            let path = self.path(next);
            budget.spend(2 + path.len() / 4)?;
            self.nodes[next].ancestor = self.ancestor(&path, budget)?;
            if self.nodes[next].ancestor.is_none() {
                self.expand(next, budget)?;
            }
            next = NodeId::new(next.index() + 1);
        }
        Ok(())
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    /// Whether the edges out of `node` are receives.
    pub fn receives(&self, node: NodeId) -> bool {
        self.game.sub.kind(self.nodes[node].p) == Kind::Receive
    }

    /// The paper's `tr`: a boundary node goes on as its ancestor.
    pub fn resume(&self, node: NodeId) -> NodeId {
        self.nodes[node].ancestor.unwrap_or(node)
    }

    /// The nodes from the root down to `node`.
    pub fn path(&self, mut node: NodeId) -> Vec<NodeId> {
        let mut path = vec![node];
        while let Some((parent, _)) = self.nodes[node].parent {
            path.push(parent);
            node = parent;
        }
        path.reverse();
        path
    }

    /// The labels received along `path`, or those sent.
    pub fn labels(&self, path: &[NodeId], received: bool) -> Vec<Label> {
        let edges = path[1..].iter().filter_map(|&node| self.nodes[node].parent);
        edges
            .filter(|&(parent, _)| self.receives(parent) == received)
            .map(|(_, label)| label)
            .collect()
    }

    /// Rules In, InCtx, Out and OutAcc.
    fn expand(&mut self, node: NodeId, budget: &mut Budget) -> Result<(), Spent> {
        let Node { p, tree, .. } = self.nodes[node];
        let game = self.game;
        let state = &game.sub.states[p];
        let at_once =
            |kind| matches!(*self.forest.shape(tree), Shape::Leaf(q) if game.sup.kind(q) == kind);
        let mut children = Vec::new();
        match state.kind {
            Kind::Abort => {}
            Kind::End if at_once(Kind::End) => {}
            Kind::Receive if !at_once(Kind::End) && !at_once(Kind::Send) => {
                for &(label, subtree) in self.forest.inputs(tree).iter() {
                    let Some(next) = state.after(label) else {
                        return self.refute(node, None, vec![label]);
                    };
                    children.push((label, next, subtree));
                }
            }
            Kind::Send if at_once(Kind::Send) || !game.sends_for_ever[p] => {
                for edge in &state.edges {
                    let Some(grown) = self.forest.send(tree, edge.label, budget)? else {
                        let way = self.forest.way_to_refusal(tree, edge.label);
                        return self.refute(node, Some(edge.label), way);
                    };
                    children.push((edge.label, edge.to, grown));
                }
            }
            _ => return self.refute(node, None, Vec::new()),
        }
        budget.spend(children.len())?;
        for (label, p, tree) in children {
            let child = NodeId::new(self.nodes.len());
            self.nodes.push(Node {
                p,
                tree,
                parent: Some((node, label)),
                children: Vec::new(),
                ancestor: None,
            });
            self.nodes[node].children.push((label, child));
        }
        Ok(())
    }

    fn refute(
        &mut self,
        leaf: NodeId,
        send: Option<Label>,
        receives: Vec<Label>,
    ) -> Result<(), Spent> {
        let path = self.path(leaf);
        let mut history =
            History { sent: self.labels(&path, false), received: self.labels(&path, true) };
        history.sent.extend(send);
        history.received.extend(receives);
        self.refutation = Some(Refutation { leaf, history });
        Ok(())
    }

    /// The node of `path` that lets its last node be a boundary: one with the same label, or the
    /// `n_i` of `thm:termination`.
    fn ancestor(&self, path: &[NodeId], budget: &mut Budget) -> Result<Option<NodeId>, Spent> {
        let (above, last) = (&path[..path.len() - 1], &self.nodes[path[path.len() - 1]]);
        let tree_at = |depth: usize| self.nodes[path[depth]].tree;
        let alike: Vec<usize> =
            (0..above.len()).filter(|&depth| self.nodes[path[depth]].p == last.p).collect();
        if let Some(&depth) = alike.iter().find(|&&depth| tree_at(depth) == last.tree) {
            return Ok(Some(path[depth]));
        }
        // As in the paper's figures, `n_i` and `n_j` lie below the last empty input context.
        let empty = (0..path.len()).rfind(|&depth| self.forest.min_height(tree_at(depth)) == 0);
        let alike = &alike[alike.partition_point(|&depth| Some(depth) <= empty)..];
        for (rank, &i) in alike.iter().enumerate() {
            let covers = |tree| self.forest.has_leaves(tree_at(i), self.forest.leaves(tree));
            budget.spend(1)?;
            if !covers(last.tree) {
                continue;
            }
            for &j in &alike[rank + 1..] {
                budget.spend(1 + (j - i) / 2)?;
                if covers(tree_at(j))
                    && self.keeps_up(tree_at(i), last.tree, &self.labels(&path[i..=j], true))
                {
                    return Ok(Some(path[i]));
                }
            }
        }
        Ok(None)
    }

    /// Conditions (i) and (ii) of `thm:termination`.
    fn keeps_up(&self, mut earlier: InputTree, mut later: InputTree, received: &[Label]) -> bool {
        let height = |tree| self.forest.min_height(tree);
        for &label in received {
            match (self.forest.extract(earlier, label), self.forest.extract(later, label)) {
                (Some(a), Some(b)) => (earlier, later) = (a, b),
                _ => return height(earlier) == 0 && height(later) == 0,
            }
        }
        height(earlier) <= height(later)
    }
}
