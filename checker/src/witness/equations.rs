//! Input tree equations (`def:equations`) and their compatibility (`def:compatibility`).

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    input_tree::{InputTree, Shape},
    simulation::{NodeId, SimulationTree},
};
use crate::{
    StateId,
    budget::{Budget, Spent},
    id::id,
    machine::Label,
};

id! {
    pub(crate) ExpressionId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// `X_0`.
    Root,
    /// `X_{q,n}`: what the state accumulates from the node on.
    Accumulated(StateId, NodeId),
    /// `Y_n`: what the subtype receives from the node on.
    Consumed(NodeId),
}

pub(crate) enum Expression {
    Inputs(Vec<(Label, ExpressionId)>),
    Silent(Vec<ExpressionId>),
}

/// A system as a graph: a variable is the expression that defines it. The first is the initial one.
pub(crate) struct System {
    pub expressions: Vec<(Option<Variable>, Expression)>,
}

impl System {
    const INITIAL: ExpressionId = ExpressionId::new(0);

    /// The paper's `G`, as far as `X_0` reaches. `None` if one of its equations is undefined.
    pub fn accumulated(
        tree: &mut SimulationTree,
        root: NodeId,
        budget: &mut Budget,
    ) -> Result<Option<Self>, Spent> {
        // A term `(T, n)` is the tree `T` with `X_{q,n}` in place of each leaf `q`.
        let mut terms = vec![(tree.nodes[root].tree, root)];
        let mut ids = FxHashMap::default();
        let mut expressions = Vec::new();
        while let Some(&(inputs, node)) = terms.get(expressions.len()) {
            let mut id = |term: (InputTree, NodeId)| {
                *ids.entry(term).or_insert_with(|| {
                    terms.push(term);
                    ExpressionId::new(terms.len() - 1)
                })
            };
            expressions.push(match tree.forest.shape(inputs).clone() {
                Shape::Inputs(branches) => {
                    budget.spend(2 * branches.len())?;
                    let branches =
                        branches.iter().map(|&(label, subtree)| (label, id((subtree, node))));
                    (
                        expressions.is_empty().then_some(Variable::Root),
                        Expression::Inputs(branches.collect()),
                    )
                }
                Shape::Leaf(q) => {
                    let mut choices = Vec::new();
                    for (label, child) in tree.nodes[node].children.clone() {
                        budget.spend(2)?;
                        let next = if tree.receives(node) {
                            Some(inputs)
                        } else {
                            tree.forest.send(inputs, label, budget)?
                        };
                        let Some(next) = next else { return Ok(None) };
                        choices.push(id((next, tree.resume(child))));
                    }
                    (Some(Variable::Accumulated(q, node)), Expression::Silent(choices))
                }
            });
        }
        Ok(Some(Self { expressions }))
    }

    /// The paper's `G'`, for the `nodes` of a subtree, in order, whose leaves all have their
    /// ancestors inside it.
    pub fn consumed(tree: &SimulationTree, nodes: &[NodeId]) -> Self {
        let inner = nodes.iter().copied().filter(|&node| tree.nodes[node].ancestor.is_none());
        let inner: Vec<NodeId> = inner.collect();
        let id =
            |node| ExpressionId::new(inner.partition_point(|&other| other < tree.resume(node)));
        let equation = |&node: &NodeId| {
            let children =
                tree.nodes[node].children.iter().map(|&(label, child)| (label, id(child)));
            let expression = match tree.receives(node) {
                true => Expression::Inputs(children.collect()),
                false => Expression::Silent(children.map(|(_, child)| child).collect()),
            };
            (Some(Variable::Consumed(node)), expression)
        };
        Self { expressions: inner.iter().map(equation).collect() }
    }

    /// `self ⊑ other`: whatever the silent choices, `other` has each input that `self` has.
    pub fn compatible(&self, other: &System, budget: &mut Budget) -> Result<bool, Spent> {
        let mut related = FxHashSet::default();
        let mut pending = vec![(Self::INITIAL, Self::INITIAL)];
        while let Some((left, right)) = pending.pop() {
            budget.spend(1)?;
            if !related.insert((left, right)) {
                continue;
            }
            match (&self.expressions[left].1, &other.expressions[right].1) {
                (Expression::Silent(choices), _) => {
                    pending.extend(choices.iter().map(|&left| (left, right)))
                }
                (_, Expression::Silent(choices)) => {
                    pending.extend(choices.iter().map(|&right| (left, right)))
                }
                (Expression::Inputs(offered), Expression::Inputs(taken)) => {
                    for &(label, left) in offered {
                        let Ok(found) = taken.binary_search_by_key(&label, |branch| branch.0)
                        else {
                            return Ok(false);
                        };
                        pending.push((left, taken[found].1));
                    }
                }
            }
        }
        Ok(true)
    }
}
