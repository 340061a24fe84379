//! Which slots can still be read at each node. States that differ only in the others are one state.

use crate::model::flow::{Function, Node, NodeId, Slot};

/// For each node, the slots that are live before it.
pub fn live_slots(function: &Function) -> Vec<Vec<Slot>> {
    let nodes = &function.nodes;
    let mut predecessors = vec![Vec::new(); nodes.len()];
    let mut pending = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        for successor in node.successors() {
            predecessors[successor].push(NodeId(index));
        }
        pending.extend(node.reads().into_iter().map(|slot| (NodeId(index), slot)));
    }
    let writes: Vec<Vec<Slot>> = nodes.iter().map(Node::writes).collect();
    let mut live: Vec<Vec<Slot>> = vec![Vec::new(); nodes.len()];
    while let Some((node, slot)) = pending.pop() {
        if !live[node].contains(&slot) {
            live[node].push(slot);
            for &before in &predecessors[node] {
                if !writes[before].contains(&slot) {
                    pending.push((before, slot));
                }
            }
        }
    }
    live
}

/// Whether a run from `start` can get to patterns that list only the messages that can arrive.
pub fn matches_later(function: &Function, start: NodeId) -> bool {
    let (mut seen, mut pending) = (vec![false; function.nodes.len()], vec![start]);
    while let Some(node) = pending.pop() {
        if matches!(function.nodes[node], Node::Unhandled { .. }) {
            return true;
        } else if !std::mem::replace(&mut seen[node], true) {
            pending.extend(function.nodes[node].successors());
        }
    }
    false
}
