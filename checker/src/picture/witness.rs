//! What the paper's tool draws: the simulation tree, candidate subtrees and systems of equations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Line, Look, Picture, VertexId, action, diagram};
use crate::{
    Machine,
    budget::Budget,
    game::{Game, Variant},
    witness::{
        self,
        candidate::{Flaw, candidates},
        equations::{Expression, System, Variable},
        input_tree::{InputTree, Shape},
        simulation::{NodeId, SimulationTree},
    },
};

/// Nobody can read more, and Graphviz would take minutes.
const MAX_NODES: usize = 400;
const MAX_CANDIDATES: usize = 20;
const MAX_TREE_TEXT: usize = 100;

pub(super) fn draw(sub: &Machine, sup: &Machine, budget: u64, pictures: &mut Vec<Picture>) {
    let original = Game::new(sub, sup, Variant::default());
    if !original.is_plain() {
        return;
    }
    let Ok(Some(game)) = witness::prepare(&original, &mut Budget::new(budget)) else { return };
    if game.sub != original.sub {
        pictures.push(
            diagram(&game.sub, "subtype, without internal choice", 'p')
                .named("subtype-without-choices".to_owned()),
        );
    }
    let conclusive = Artist { prefix: "", letters: ('p', 'q'), pictures }.draw(&game, budget);
    if !conclusive && witness::has_dual(&game) {
        Artist { prefix: "dual-", letters: ('q', 'p'), pictures }.draw(&game.dual(), budget);
    }
}

struct Artist<'a> {
    prefix: &'static str,
    /// What the states of the subtype and of the supertype are called.
    letters: (char, char),
    pictures: &'a mut Vec<Picture>,
}

impl Artist<'_> {
    /// True if the algorithm has an answer in this direction.
    fn draw(&mut self, game: &Game, budget: u64) -> bool {
        let (mut tree, budget) = (SimulationTree::new(game), &mut Budget::new(budget));
        let grown = tree.grow(budget).is_ok();
        let candidates =
            if grown && tree.refutation.is_none() { candidates(&tree) } else { Vec::new() };
        let inside: FxHashSet<NodeId> =
            candidates.iter().flat_map(|candidate| &candidate.nodes).copied().collect();
        let title =
            if grown { "simulation tree" } else { "simulation tree, as far as the budget went" };
        let all: Vec<NodeId> = tree.ids().collect();
        self.add(
            "simulation",
            self.subtree(&tree, &all, title, |node| !inside.is_empty() && !inside.contains(&node)),
        );

        let mut conclusive = grown;
        for (number, candidate) in (1..).zip(&candidates) {
            let flaw = candidate.flaw(&mut tree, budget);
            conclusive &= flaw == Ok(None);
            if number > MAX_CANDIDATES {
                continue;
            }
            let finding = match flaw {
                Ok(None) => "a witness",
                Ok(Some(Flaw::OpenLeaf)) => "not a witness, as a leaf has no ancestor in it",
                Ok(Some(Flaw::OnlySends)) => "not a witness, as a loop has no receive",
                Ok(Some(Flaw::NewLeaves)) => "not a witness, as a loop reaches new states",
                Ok(Some(Flaw::Shrinks)) => "not a witness, as a loop may use its inputs up",
                Ok(Some(Flaw::Incompatible)) => {
                    "not a witness, as its equations are not compatible"
                }
                Err(_) => "the budget ran out",
            };
            let name = format!("candidate-{number}");
            let title = format!("candidate subtree {number} of {}: {finding}", candidates.len());
            self.add(&name, self.subtree(&tree, &candidate.nodes, &title, |_| false));
            if flaw.is_ok_and(|flaw| flaw != Some(Flaw::OpenLeaf)) {
                if let Ok(Some(system)) = System::accumulated(&mut tree, candidate.root(), budget) {
                    self.add(
                        &format!("{name}-accumulated"),
                        self.system(game, &system, "G: the inputs that accumulate"),
                    );
                }
                self.add(
                    &format!("{name}-consumed"),
                    self.system(
                        game,
                        &System::consumed(&tree, &candidate.nodes),
                        "G′: the inputs that are consumed",
                    ),
                );
            }
        }
        conclusive
    }

    fn add(&mut self, name: &str, graph: Graph) {
        self.pictures.push(graph.named(format!("{}{name}", self.prefix)));
    }

    fn subtree(
        &self,
        tree: &SimulationTree,
        nodes: &[NodeId],
        title: &str,
        shaded: impl Fn(NodeId) -> bool,
    ) -> Graph {
        let mut graph = titled(title, nodes.len());
        let mut vertices = FxHashMap::default();
        for &id in nodes.iter().take(MAX_NODES) {
            let node = &tree.nodes[id];
            let look = match () {
                () if tree.refutation.as_ref().is_some_and(|refutation| refutation.leaf == id) => {
                    Look::Failed
                }
                () if node.ancestor.is_some() => Look::Boundary,
                () if shaded(id) => Look::Shaded,
                () => Look::Node,
            };
            let mut text = format!("n{}\n{}{} ≤ ", id.index(), self.letters.0, node.p.index());
            self.write_inputs(tree, node.tree, &mut text);
            let vertex = graph.add(text, look);
            vertices.insert(id, vertex);
            if let Some((parent, label)) = node.parent
                && let Some(&from) = vertices.get(&parent)
            {
                graph.join(
                    from,
                    vertex,
                    Line::Labelled(action(!tree.receives(parent), &tree.game.sub.labels[label])),
                );
            }
            if let Some(&ancestor) = node.ancestor.and_then(|ancestor| vertices.get(&ancestor)) {
                graph.join(vertex, ancestor, Line::Ancestor);
            }
        }
        graph
    }

    /// `⟨a|b: q1, c: q2⟩`. The limit on the text also limits the recursion.
    fn write_inputs(&self, tree: &SimulationTree, inputs: InputTree, text: &mut String) {
        match tree.forest.shape(inputs) {
            Shape::Leaf(state) => text.push_str(&format!("{}{}", self.letters.1, state.index())),
            Shape::Inputs(branches) => {
                text.push('⟨');
                for (index, &(label, subtree)) in branches.iter().enumerate() {
                    if text.len() > MAX_TREE_TEXT {
                        text.push('…');
                        break;
                    }
                    text.push_str(&tree.game.sub.labels[label]);
                    let next = branches.get(index + 1);
                    if next.is_some_and(|next| next.1 == subtree) {
                        text.push('|');
                        continue;
                    }
                    text.push_str(": ");
                    self.write_inputs(tree, subtree, text);
                    text.push_str(if next.is_some() { ", " } else { "" });
                }
                text.push('⟩');
            }
        }
    }

    fn system(&self, game: &Game, system: &System, title: &str) -> Graph {
        let mut graph = titled(title, system.expressions.len());
        for (variable, expression) in system.expressions.iter().take(MAX_NODES) {
            let name = match variable {
                Some(Variable::Root) => "X0".to_owned(),
                Some(Variable::Accumulated(state, node)) => {
                    format!("X({}{}, n{})", self.letters.1, state.index(), node.index())
                }
                Some(Variable::Consumed(node)) => format!("Y(n{})", node.index()),
                None => String::new(),
            };
            let (look, arrows): (_, Vec<_>) = match expression {
                Expression::Silent(choices) => {
                    (Look::Silent, choices.iter().map(|&to| (to, Line::Silent)).collect())
                }
                Expression::Inputs(inputs) => (
                    Look::Node,
                    inputs
                        .iter()
                        .map(|&(label, to)| {
                            (to, Line::Labelled(action(false, &game.sub.labels[label])))
                        })
                        .collect(),
                ),
            };
            let from = graph.add(name, look);
            for (to, line) in arrows.into_iter().filter(|(to, _)| to.index() < MAX_NODES) {
                graph.join(from, VertexId::new(to.index()), line);
            }
        }
        let start = graph.add(String::new(), Look::Start);
        graph.join(start, VertexId::new(0), Line::Labelled(String::new()));
        graph
    }
}

fn titled(title: &str, nodes: usize) -> Graph {
    let cut = if nodes > MAX_NODES {
        format!(" (the first {MAX_NODES} of {nodes} nodes)")
    } else {
        String::new()
    };
    Graph { title: format!("{title}{cut}"), top_down: true, ..Graph::default() }
}
