//! The paper's worked figures. A node is named by the run that leads to it.

use std::collections::BTreeSet;

use super::{
    candidate::{Flaw, MinAcc, candidates},
    equations::{Expression, ExpressionId, System, Variable},
    input_tree::Shape,
    simulation::NodeId,
    *,
};
use crate::{Machine, StateId, machine::Label};

const REFINED_CLIENT: &str = "rec X . !nd; [?ok; X, ?ko; !pr; X]";
const CLIENT: &str = "rec X . [!nd; [?ok; X, ?ko; X], !pr; [?ok; X, ?ko; X]]";

/// The nodes `n0` to `n16` of `fig:simtree`: parent, edge, ancestor, and height of the inputs.
const HOSPITAL: [(usize, &str, Option<usize>, usize); 17] = [
    (0, "", None, 0),
    (0, "nd", None, 0),
    (1, "ok", Some(0), 0),
    (1, "ko", None, 0),
    (3, "pr", None, 0),
    (4, "nd", None, 1),
    (5, "ok", Some(4), 0),
    (5, "ko", None, 0),
    (7, "pr", None, 1),
    (8, "nd", None, 2),
    (9, "ko", None, 1),
    (9, "ok", Some(8), 1),
    (10, "pr", None, 2),
    (12, "nd", None, 3),
    (13, "ok", Some(12), 2),
    (13, "ko", None, 2),
    (15, "pr", Some(8), 3),
];

fn game(sub: &str, sup: &str) -> Game {
    let machine = |text: &str| text.parse::<Machine>().unwrap().minimised();
    Game::new(&machine(sub), &machine(sup), crate::game::Variant::default())
}

fn ample() -> Budget {
    Budget::new(1_000_000)
}

fn label(game: &Game, name: &str) -> Label {
    Label::new(game.sub.labels.iter().position(|label| label == name).unwrap())
}

fn grown(game: &Game) -> SimulationTree<'_> {
    let mut tree = SimulationTree::new(game);
    tree.grow(&mut ample()).unwrap();
    tree
}

/// Our nodes, in the figure's order.
fn figure_nodes(tree: &SimulationTree) -> Vec<NodeId> {
    let mut nodes = vec![SimulationTree::ROOT];
    for &(parent, edge, ..) in &HOSPITAL[1..] {
        let children = &tree.nodes[nodes[parent]].children;
        nodes.push(children.iter().find(|child| child.0 == label(tree.game, edge)).unwrap().1);
    }
    nodes
}

#[test]
fn the_hospital_tree_has_the_figures_nodes_and_ancestors() {
    let game = game(REFINED_CLIENT, CLIENT);
    let mut tree = grown(&game);
    assert_eq!(tree.nodes.len(), 17);
    let nodes = figure_nodes(&tree);
    for (n, &(_, _, ancestor, height)) in HOSPITAL.iter().enumerate() {
        let node = &tree.nodes[nodes[n]];
        assert_eq!(node.ancestor, ancestor.map(|ancestor| nodes[ancestor]), "ancestor of n{n}");
        assert_eq!(tree.forest.min_height(node.tree), height, "height at n{n}");
    }
    let [candidate] = &candidates(&tree)[..] else { panic!("expected one candidate") };
    assert_eq!(BTreeSet::from_iter(&candidate.nodes), BTreeSet::from_iter(&nodes[8..]));
    assert_eq!(candidate.flaw(&mut tree, &mut ample()), Ok(None));
}

/// One line for each equation, with the figure's node numbers.
fn equations(system: &System, tree: &SimulationTree) -> BTreeSet<String> {
    let nodes = figure_nodes(tree);
    let number = |node| nodes.iter().position(|&other| other == node).unwrap();
    let name = |variable| match variable {
        Variable::Root => "X0".to_owned(),
        Variable::Accumulated(q, node) => format!("X(q{},n{})", q.index() + 1, number(node)),
        Variable::Consumed(node) => format!("Y(n{})", number(node)),
    };
    fn body(
        system: &System,
        id: ExpressionId,
        game: &Game,
        name: &dyn Fn(Variable) -> String,
    ) -> String {
        let part = |id: ExpressionId| {
            system.expressions[id].0.map_or_else(|| body(system, id, game, name), name)
        };
        match &system.expressions[id].1 {
            Expression::Silent(choices) => {
                choices.iter().map(|&id| part(id)).collect::<Vec<_>>().join(" + ")
            }
            Expression::Inputs(inputs) => {
                let inputs = inputs
                    .iter()
                    .map(|&(label, id)| format!("{}: {}", game.sub.labels[label], part(id)));
                format!("<{}>", inputs.collect::<Vec<_>>().join(", "))
            }
        }
    }
    let ids = (0..system.expressions.len()).map(ExpressionId::new);
    ids.filter_map(|id| {
        Some(format!(
            "{} = {}",
            name(system.expressions[id].0?),
            body(system, id, tree.game, &name)
        ))
    })
    .collect()
}

#[test]
fn the_hospital_equations_are_the_figures() {
    let game = game(REFINED_CLIENT, CLIENT);
    let mut tree = grown(&game);
    let candidate = candidates(&tree).remove(0);
    let accumulated =
        System::accumulated(&mut tree, candidate.root(), &mut ample()).unwrap().unwrap();
    let consumed = System::consumed(&tree, &candidate.nodes);
    let expected = [
        "X0 = <ko: X(q2,n8), ok: X(q2,n8)>",
        "X(q2,n8) = <ko: X(q2,n9), ok: X(q2,n9)>",
        "X(q2,n9) = X(q2,n10) + X(q2,n8)",
        "X(q2,n10) = <ko: X(q2,n12), ok: X(q2,n12)>",
        "X(q2,n12) = <ko: X(q2,n13), ok: X(q2,n13)>",
        "X(q2,n13) = X(q2,n15) + X(q2,n12)",
        "X(q2,n15) = <ko: X(q2,n8), ok: X(q2,n8)>",
    ];
    assert_eq!(equations(&accumulated, &tree), expected.map(String::from).into());
    let expected = [
        "Y(n8) = Y(n9)",
        "Y(n9) = <ko: Y(n10), ok: Y(n8)>",
        "Y(n10) = Y(n12)",
        "Y(n12) = Y(n13)",
        "Y(n13) = <ko: Y(n15), ok: Y(n12)>",
        "Y(n15) = Y(n8)",
    ];
    assert_eq!(equations(&consumed, &tree), expected.map(String::from).into());
    assert_eq!(accumulated.compatible(&consumed, &mut ample()), Ok(true));

    let mut deaf = consumed;
    for (_, expression) in &mut deaf.expressions {
        if let Expression::Inputs(inputs) = expression {
            inputs.pop();
        }
    }
    assert_eq!(accumulated.compatible(&deaf, &mut ample()), Ok(false));
}

#[test]
fn two_early_sends_accumulate_two_levels_that_share_their_subtrees() {
    let game = game(REFINED_CLIENT, CLIENT);
    let forest = &mut SimulationTree::new(&game).forest;
    let q2 = StateId::new(1);
    let mut bound = MinAcc { height: 0, states: vec![q2] };
    assert!(bound.receive().is_none());
    let mut tree = forest.leaf(q2);
    for name in ["pr", "nd"] {
        bound = bound.send(label(&game, name), forest, &mut ample()).unwrap().unwrap();
        tree = forest.send(tree, label(&game, name), &mut ample()).unwrap().unwrap();
    }
    assert_eq!((bound.height, &bound.states[..]), (2, &[q2][..]));
    for _level in 0..2 {
        let [ok, ko] = ["ok", "ko"].map(|name| forest.extract(tree, label(&game, name)).unwrap());
        assert_eq!(ok, ko);
        tree = ok;
    }
    assert!(*forest.shape(tree) == Shape::Leaf(q2));
}

#[test]
fn the_unrelated_pair_fails_at_the_root_in_both_directions() {
    let (eager, patient) = ("rec X . [!a; X, !b; ?c; end]", "?c; rec X . [!a; X, !b; end]");
    for game in [game(eager, patient), game(patient, eager)] {
        assert_eq!(grown(&game).refutation.unwrap().leaf, SimulationTree::ROOT);
    }
}

#[test]
fn the_example_that_the_theory_does_not_capture_is_unknown() {
    let game = game(
        "rec X . [?a; !x; !x; !x; X, ?b; rec Y . !x; Y]",
        "rec X . [?a; !x; X, ?b; rec Y . !x; Y]",
    );
    let mut tree = grown(&game);
    assert_eq!(tree.nodes.len(), 18);
    let [candidate] = &candidates(&tree)[..] else { panic!("expected one candidate") };
    assert_eq!(candidate.nodes.len(), 13);
    assert_eq!(candidate.flaw(&mut tree, &mut ample()), Ok(Some(Flaw::OnlySends)));
    assert!(matches!(decide(&game, &mut ample()), Ok(Outcome::Undecided(Undecided::NoWitness))));
}
