//! The algorithm of Bravetti, Carbone, Lange, Yoshida and Zavattaro, *A Sound Algorithm for
//! Asynchronous Session Subtyping and its Implementation* (LMCS 17(1), 2021).
//!
//! Names such as `def:witness` are the labels in the paper's source.

pub(crate) mod candidate;
pub(crate) mod equations;
pub(crate) mod input_tree;
pub(crate) mod simulation;
#[cfg(test)]
mod tests;

use simulation::SimulationTree;

use crate::{
    Kind, Method, Undecided,
    budget::{Budget, Spent},
    explore::History,
    game::{Game, Variant},
};

pub(crate) enum Outcome {
    Proved {
        method: Method,
        dual: bool,
    },
    /// The messages of a run that fails, as the subtype of the original question sees them.
    Refuted(History),
    Undecided(Undecided),
}

/// The game with no internal choice, which is what the algorithm works on.
pub(crate) fn prepare(game: &Game, budget: &mut Budget) -> Result<Option<Game>, Spent> {
    budget.spend(4 * (game.sub.states.len() + game.sup.states.len()))?;
    Ok(game
        .sub
        .without_choices(budget)?
        .map(|sub| Game::new(&sub.minimised(), &game.sup, Variant::default())))
}

/// The paper has no dual for giving up.
pub(crate) fn has_dual(game: &Game) -> bool {
    !game.sub.states.iter().any(|state| matches!(state.kind, Kind::Abort | Kind::Unreachable))
}

/// Runs the algorithm, and again on the duals if that gives no answer.
pub(crate) fn decide(game: &Game, budget: &mut Budget) -> Result<Outcome, Spent> {
    if !game.is_plain() || game.sub.hands_on() {
        return Ok(Outcome::Undecided(Undecided::BeyondWitness));
    }
    let Some(game) = prepare(game, budget)? else {
        return Ok(Outcome::Undecided(Undecided::MixedChoice));
    };
    if !has_dual(&game) {
        return one_way(&game, false, budget);
    }
    match budget.share(budget.left() / 2, |half| one_way(&game, false, half)) {
        Ok(Outcome::Undecided(_)) => one_way(&game.dual(), true, budget),
        Err(Spent) => match one_way(&game.dual(), true, budget)? {
            Outcome::Undecided(_) => one_way(&game, false, budget),
            decided => Ok(decided),
        },
        decided => decided,
    }
}

fn one_way(game: &Game, dual: bool, budget: &mut Budget) -> Result<Outcome, Spent> {
    let mut tree = SimulationTree::new(game);
    tree.grow(budget)?;
    if let Some(refutation) = tree.refutation {
        return Ok(Outcome::Refuted(if dual {
            refutation.history.dual()
        } else {
            refutation.history
        }));
    }
    let candidates = candidate::candidates(&tree);
    for candidate in &candidates {
        if candidate.flaw(&mut tree, budget)?.is_some() {
            return Ok(Outcome::Undecided(Undecided::NoWitness));
        }
    }
    Ok(Outcome::Proved {
        method: Method::Witness { nodes: tree.nodes.len(), subtrees: candidates.len() },
        dual,
    })
}
