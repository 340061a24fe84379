//! `def:subtyping`, read literally, on input trees written out in full.

use std::collections::{BTreeMap, HashSet};

use crate::{Kind, Machine, StateId};

#[derive(Clone, Copy, Debug)]
pub enum Answer {
    Holds,
    Fails,
    NoFailureYet,
    TooLarge,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Tree<'a> {
    State(StateId),
    Inputs(BTreeMap<&'a str, Tree<'a>>),
}

fn edges(machine: &Machine, state: StateId) -> BTreeMap<&str, StateId> {
    machine.edges(state).map(|(label, to)| (label.unwrap(), to)).collect()
}

/// A path of one kind with more edges than there are states has a cycle.
fn cycle(machine: &Machine, kind: Kind, state: StateId) -> bool {
    let mut reached = HashSet::from([state]);
    for _ in machine.states() {
        let of_kind = reached.into_iter().filter(|&state| machine.kind(state) == kind);
        reached = of_kind.flat_map(|state| machine.edges(state).map(|(_, to)| to)).collect();
    }
    !reached.is_empty()
}

/// Each leaf becomes its `inTree`, whose leaves then send `label`.
fn anticipate<'a>(
    sup: &'a Machine,
    tree: &Tree<'a>,
    label: &str,
    size: &mut usize,
) -> Option<Tree<'a>> {
    *size += 1;
    let inputs = match *tree {
        Tree::Inputs(ref inputs) => inputs.clone(),
        Tree::State(q) if sup.kind(q) != Kind::Receive => {
            return edges(sup, q).get(label).copied().map(Tree::State);
        }
        Tree::State(q) if cycle(sup, Kind::Receive, q) => return None,
        Tree::State(q) => {
            edges(sup, q).into_iter().map(|(input, to)| (input, Tree::State(to))).collect()
        }
    };
    let grown =
        inputs.iter().map(|(&input, tree)| Some((input, anticipate(sup, tree, label, size)?)));
    grown.collect::<Option<_>>().map(Tree::Inputs)
}

/// Looks `depth` messages deep for a pair that breaks the definition.
pub fn subtype(sub: &Machine, sup: &Machine, depth: usize) -> Answer {
    let mut level = vec![(sub.start(), Tree::State(sup.start()))];
    let (mut related, mut size) = (HashSet::new(), 0);
    for _ in 0..depth {
        level.retain(|pair| related.insert(pair.clone()));
        if level.is_empty() {
            return Answer::Holds;
        }
        let mut next = Vec::new();
        for (p, tree) in level {
            let sup_kind = if let Tree::State(q) = tree { Some(sup.kind(q)) } else { None };
            let ours = edges(sub, p);
            match (sub.kind(p), sup_kind) {
                (Kind::End, Some(Kind::End)) => {}
                (Kind::Receive, None | Some(Kind::Receive)) => {
                    let offered = match tree {
                        Tree::Inputs(inputs) => inputs,
                        Tree::State(q) => edges(sup, q)
                            .into_iter()
                            .map(|(input, to)| (input, Tree::State(to)))
                            .collect(),
                    };
                    for (input, rest) in offered {
                        let Some(&p) = ours.get(input) else { return Answer::Fails };
                        next.push((p, rest));
                    }
                }
                (Kind::Send, _) if sup_kind == Some(Kind::Send) || !cycle(sub, Kind::Send, p) => {
                    for (label, p) in ours {
                        let Some(grown) = anticipate(sup, &tree, label, &mut size) else {
                            return Answer::Fails;
                        };
                        next.push((p, grown));
                    }
                }
                _ => return Answer::Fails,
            }
            if size > 2_000 {
                return Answer::TooLarge;
            }
        }
        level = next;
    }
    Answer::NoFailureYet
}
