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
