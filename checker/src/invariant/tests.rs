//! The verifier accepts what the search finds, and rejects each kind of damage to it.

use super::{
    dfa::{Dfa, Node},
    *,
};
use crate::{
    Machine,
    game::{Letter, Variant, Way},
    machine::{Edge, Label, Peer},
};

const SUB: &str = "!a; rec X . !a; !b; [?x; X, ?y; !a; !b; X]";
const SUP: &str = "!a; rec X . [?x; !a; [?x; !b; X, ?y; !b; X], ?y; !a; [?x; !b; X, ?y; !b; X]]";

fn game(sub: &str, max_ahead: Option<u32>) -> Game {
    let machine = |text: &str| text.parse::<Machine>().unwrap().minimised();
    Game::new(&machine(sub), &machine(SUP), Variant { max_ahead, fair: false })
}

fn holds(game: &Game, invariant: &verify::Invariant) -> bool {
    verify::judge(game, invariant) == Judgement::Holds
}

fn found(game: &Game) -> Search<'_> {
    let mut search = Search::new(game);
    assert!(matches!(search.run(&mut Budget::new(100_000)), Ok(Outcome::Proved(_))));
    assert!(holds(game, &search.invariant()));
    search
}

#[test]
fn an_invariant_without_any_one_pair_is_rejected() {
    let game = game(SUB, None);
    let search = found(&game);
    assert!(search.entries.len() > 10);
    for pair in search.ids.keys() {
        let mut damaged = search.invariant();
        damaged.remove(pair);
        assert!(!holds(&game, &damaged), "{pair:?}");
    }
}

#[test]
fn an_invariant_that_lacks_reachable_queues_is_rejected() {
    let game = game(SUB, None);
    let search = found(&game);
    let mut unbounded = 0;
    for (pair, queues) in
        search.invariant().into_iter().filter(|(_, queues)| queues.most_sends() == usize::MAX)
    {
        // Only its words that go round no loop.
        let mut finite = queues.clone();
        for (index, node) in finite.nodes.iter_mut().enumerate() {
            node.edges.retain(|edge| edge.to.index() > index);
        }
        let mut damaged = search.invariant();
        damaged.insert(pair, &finite);
        assert!(!holds(&game, &damaged), "{pair:?}");
        unbounded += 1;
    }
    assert!(unbounded > 5);
}

#[test]
fn an_invariant_that_is_closed_but_meets_a_failure_is_rejected() {
    let game = game(SUB, None);
    let labels = (0..game.sub.labels.len())
        .map(|label| Letter::new(Way::Sent, Peer::FIRST, Label::new(label)).symbol());
    let anything = Dfa {
        nodes: vec![Node {
            accepts: true,
            edges: labels.map(|label| Edge { label, to: Dfa::START }).collect(),
        }],
    };
    let position = |(p, q)| {
        let mut at = game.start();
        (at.p, at.q) = (p, q);
        at
    };
    let everything = game.sub.states().flat_map(|p| game.sup.states().map(move |q| (p, q)));
    assert!(!holds(&game, &everything.map(|pair| (position(pair), &anything)).collect()));
}

#[test]
fn an_invariant_that_is_closed_but_lacks_the_start_is_rejected() {
    assert!(!holds(&game(SUB, None), &verify::Invariant::default()));
}

#[test]
fn an_invariant_of_one_game_is_rejected_for_a_wrong_one() {
    let game = game(SUB, None);
    let search = found(&game);
    assert!(!holds(
        &self::game(&SUB.replace("?y; !a; !b", "?y; !b; !b"), None),
        &search.invariant()
    ));
    assert!(!holds(&self::game(SUB, Some(50)), &search.invariant()));
}

fn with_peers(sub: &str, sup: &str) -> Game {
    let machine = |text: &str| text.parse::<Machine>().unwrap().minimised();
    Game::new(&machine(sub), &machine(sup), Variant::default())
}

#[test]
fn an_invariant_with_several_channels_needs_each_of_its_edges() {
    let game = with_peers(
        "rec X . A!m; B!m; A!m; B!m; [B?x; A?k; X, B?y; A?k; X]",
        "rec X . A!m; A?k; B!m; [B?x; X, B?y; X]",
    );
    let search = found(&game);
    for (at, words) in search.invariant() {
        let edges = words.nodes.iter().enumerate();
        for (node, edge) in
            edges.flat_map(|(id, node)| (0..node.edges.len()).map(move |edge| (id, edge)))
        {
            let mut smaller = words.clone();
            smaller.nodes[node].edges.remove(edge);
            let mut damaged = search.invariant();
            damaged.insert(at, &smaller);
            assert!(!holds(&game, &damaged), "{at:?}");
        }
    }
}

#[test]
fn a_closed_invariant_is_no_proof_if_a_cycle_starves_a_channel() {
    let game = with_peers(
        "A!x; rec X . [B!more; X, B!last; end]",
        "rec X . [B!more; X, B!last; A!x; end]",
    );
    let mut search = Search::new(&game);
    assert_eq!(search.saturate(&mut Budget::new(100_000)), Ok(true));
    assert_eq!(verify::judge(&game, &search.invariant()), Judgement::MayStarve);
}
