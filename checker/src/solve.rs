//! Gives the methods turns under one budget, and turns what they find into a verdict.

use crate::{
    Algorithm, Machine, Method, Options, Proof, Protocol, Undecided, Verdict,
    budget::{Budget, Spent},
    explore::{self, Explorer, History, Pick},
    game::Game,
    replay, witness,
};

/// The steps of the first turn, which is enough for exploration to settle most programs.
const FIRST_TURN: u64 = 1_000;

/// Decides whether `sub` can safely stand in for `sup`.
///
/// ```
/// use overtake_checker::{Options, Verdict, check};
///
/// let protocol = "?ready; !value; end".parse()?;
/// let early = "!value; ?ready; end".parse()?;
/// assert!(matches!(check(&early, &protocol, &Options::default()), Verdict::Subtype(_)));
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
pub fn check(sub: &Machine, sup: &Protocol, options: &Options) -> Verdict {
    let game = Game::new(&sub.minimised(), &sup.minimised(), options.early_limit());
    let mut budget = Budget::new(options.budget);
    let finding = match options.algorithm {
        Algorithm::Auto => take_turns(&game, &mut budget),
        Algorithm::Witness => witness_alone(&game, &mut budget),
    };
    match finding {
        Ok(Finding::Proved { method, dual }) => {
            Verdict::Subtype(Proof { method, dual, steps: options.budget - budget.left() })
        }
        Ok(Finding::Refuted(picks)) => {
            replay::counterexample(&Game::new(sub, sup, game.max_ahead), &picks)
                .map_or(Verdict::Unknown(Undecided::BudgetSpent), Verdict::NotSubtype)
        }
        Ok(Finding::Undecided(reason)) => Verdict::Unknown(reason),
        Err(Spent) => Verdict::Unknown(Undecided::BudgetSpent),
    }
}

enum Finding {
    Proved {
        method: Method,
        dual: bool,
    },
    Refuted(Vec<Pick>),
    /// This method has nothing more to say.
    Undecided(Undecided),
}

fn take_turns(game: &Game, budget: &mut Budget) -> Result<Finding, Spent> {
    let mut explorer = Explorer::new(game);
    let mut turn = FIRST_TURN;
    while budget.left() > 0 {
        if let Ok(finding) = budget.share(turn, |budget| explore(&mut explorer, budget)) {
            return Ok(finding);
        }
        if let Ok(finding @ (Finding::Proved { .. } | Finding::Refuted(_))) =
            budget.share(turn, |budget| witness_alone(game, budget))
        {
            return Ok(finding);
        }
        turn *= 2;
    }
    Err(Spent)
}

fn explore(explorer: &mut Explorer, budget: &mut Budget) -> Result<Finding, Spent> {
    Ok(match explorer.run(budget)? {
        explore::Outcome::Exhausted { configurations } => {
            Finding::Proved { method: Method::Exploration { configurations }, dual: false }
        }
        explore::Outcome::Failed(play) => Finding::Refuted(play.picks),
    })
}

fn witness_alone(game: &Game, budget: &mut Budget) -> Result<Finding, Spent> {
    if game.max_ahead.is_some() {
        return explore(&mut Explorer::new(game), budget);
    }
    match witness::decide(game, budget)? {
        witness::Outcome::Proved { method, dual } => Ok(Finding::Proved { method, dual }),
        witness::Outcome::Refuted(history) => locate(game, history, budget),
        witness::Outcome::Undecided(reason) => Ok(Finding::Undecided(reason)),
    }
}

/// Finds the failing play of `game` that has the messages of `history`.
fn locate(game: &Game, history: History, budget: &mut Budget) -> Result<Finding, Spent> {
    match Explorer::guided(game, history).run(budget)? {
        explore::Outcome::Failed(play) => Ok(Finding::Refuted(play.picks)),
        explore::Outcome::Exhausted { .. } => Ok(Finding::Undecided(Undecided::NoWitness)),
    }
}
