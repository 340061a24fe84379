//! Strongly connected components, of machines and of the game.

/// Kosaraju's algorithm, on nodes below `count`. Numbers the component of each node that is on an
/// arc, so that no arc leads to a lower number.
pub(crate) fn components(count: usize, arcs: &[(usize, usize)]) -> Vec<usize> {
    const NONE: usize = usize::MAX;
    // Each node's arcs out and in, as lists that are linked through the arcs.
    let (mut first_out, mut first_in) = (vec![NONE; count], vec![NONE; count]);
    let mut links = Vec::with_capacity(arcs.len());
    for (arc, &(from, to)) in arcs.iter().enumerate() {
        links.push((first_out[from], first_in[to]));
        (first_out[from], first_in[to]) = (arc, arc);
    }
    let mut seen = vec![false; count];
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    for &(root, _) in arcs {
        if !std::mem::replace(&mut seen[root], true) {
            path.push(root);
        }
        while let Some(&node) = path.last() {
            let arc = first_out[node];
            if arc == NONE {
                finished.push(node);
                path.pop();
                continue;
            }
            first_out[node] = links[arc].0;
            if !std::mem::replace(&mut seen[arcs[arc].1], true) {
                path.push(arcs[arc].1);
            }
        }
    }
    let mut component = vec![NONE; count];
    for (number, &root) in finished.iter().rev().enumerate() {
        path.push(root);
        while let Some(node) = path.pop() {
            if component[node] == NONE {
                component[node] = number;
                let mut arc = first_in[node];
                while arc != NONE {
                    path.push(arcs[arc].0);
                    arc = links[arc].1;
                }
            }
        }
    }
    component
}
