//! Which slots can still be read at each node. States that differ only in the others are one state.

use crate::model::flow::{EndpointId, Function, Node, NodeId, ProvedBy, Slot};

/// The slots that `node` of `function` reads in order to compute slots that are always tracked.
fn firm_reads(node: &Node, function: &Function, all: &[Function]) -> Vec<Slot> {
    match node {
        Node::Set { slot, .. } if function.values.on_demand.contains(slot) => Vec::new(),
        Node::Split { .. } => Vec::new(),
        Node::Call { callee, arguments, .. } if !arguments.is_empty() => {
            let has_firm_parameter =
                callee.among(all).is_some_and(|Function { values, .. }| {
                    values
                        .parameters
                        .iter()
                        .any(|parameter| !values.on_demand.contains(&parameter.slot))
                });
            if has_firm_parameter { node.reads() } else { Vec::new() }
        }
        _ => node.reads(),
    }
}

/// For each node of `function`, which is one of `all`, the slots that are live before it.
pub fn live_slots(function: &Function, all: &[Function], with_on_demand: bool) -> Vec<Vec<Slot>> {
    let nodes = &function.nodes;
    let mut predecessors = vec![Vec::new(); nodes.len()];
    let mut pending = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        for successor in node.successors() {
            predecessors[successor].push(NodeId(index));
        }
        let reads = if with_on_demand { node.reads() } else { firm_reads(node, function, all) };
        pending.extend(reads.into_iter().map(|slot| (NodeId(index), slot)));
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

/// Whether a run from `start` can get, with no more use of `endpoint`, to patterns that list only
/// what can arrive on it.
pub fn matches_later(function: &Function, start: NodeId, endpoint: EndpointId) -> bool {
    let (mut seen, mut pending) = (vec![false; function.nodes.len()], vec![start]);
    while let Some(id) = pending.pop() {
        match &function.nodes[id] {
            Node::Unhandled { proved_by: ProvedBy::Route(route), .. }
                if route.endpoint != endpoint => {}
            Node::Unhandled { .. } => return true,
            Node::Begin { endpoint: begun, .. } if *begun == endpoint => {}
            node if !std::mem::replace(&mut seen[id], true) => pending.extend(node.successors()),
            _ => {}
        }
    }
    false
}
