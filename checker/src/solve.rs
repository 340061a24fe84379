//! Gives the methods turns under one budget, and turns what they find into a verdict.

use crate::{
    Algorithm, Counterexample, Fault, MAX_PEERS, Machine, Method, Options, Proof, Protocol,
    Subtyping, Undecided, Verdict,
    budget::{Budget, Spent},
    explore::{self, Explorer, History, Play},
    game::{Game, Variant},
    invariant, replay, witness,
};

/// The steps of one turn in the first round. They double with each round.
const FIRST_TURN: u64 = 500;
/// Exploration goes first, with this many more steps for each state and edge. That settles a pair
/// with short queues, however large, before any other method is set up.
const HEAD_START: u64 = 8;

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
    if let Some(reason) = unplayable(sub, sup) {
        return Verdict::Unknown(reason);
    }
    let (small_sub, small_sup) = (sub.minimised(), sup.minimised());
    let question = Question { sub, sup, small_sub: &small_sub, small_sup: &small_sup, options };
    let mut steps = 0;
    // Where each poll of the only peer is due, it is just a choice between a receive and going on.
    // That game is plain, so it has more methods, and a proof of it shows that each poll is due.
    if let Some(choosing) = small_sub.with_polls_as_choices()
        && small_sup.peers == choosing.peers
        && let Some(proof) = question.proof(&choosing, &mut steps)
    {
        return Verdict::Subtype(proof);
    }
    let (strict, several) = question.play(false, &mut steps);
    // Fairness mends only a play that goes on for ever.
    let endless = |why: &Counterexample| {
        matches!(why.fault, Fault::NeverTaken | Fault::EndlessSends) || why.repeats_from.is_some()
    };
    match strict {
        _ if options.subtyping != Subtyping::Fair => strict,
        Verdict::NotSubtype(why) if endless(&why) => question.play(true, &mut steps).0,
        Verdict::Unknown(_) => match question.play(true, &mut steps).0 {
            // With several peers, the fair game refuses some code that the other accepts.
            Verdict::NotSubtype(_) if several => strict,
            verdict => verdict,
        },
        verdict => verdict,
    }
}

/// Why the two machines have no game, if they have none.
fn unplayable(sub: &Machine, sup: &Machine) -> Option<Undecided> {
    if sub.peers.is_empty() && sup.peers.is_empty() {
        return None;
    }
    let strangers = sub.peers.iter().filter(|peer| sup.peers.binary_search(peer).is_err());
    let peers = sup.peers.len() + strangers.count();
    if sub.has_unnamed_peer() || sup.has_unnamed_peer() {
        Some(Undecided::MixedPeers)
    } else if peers > 1 && (sup.has_abort() || sup.has_barrier()) {
        Some(Undecided::NeedsOnePeer)
    } else {
        (peers > MAX_PEERS).then_some(Undecided::TooManyPeers)
    }
}

/// The machines as they were given, and minimised.
struct Question<'a> {
    sub: &'a Machine,
    sup: &'a Machine,
    small_sub: &'a Machine,
    small_sup: &'a Machine,
    options: &'a Options,
}

impl Question<'_> {
    /// Plays one game, and adds its `steps`. Also says whether it has several peers.
    fn play(&self, fair: bool, steps: &mut u64) -> (Verdict, bool) {
        let variant = Variant { max_ahead: self.options.early_limit(), fair };
        let game = Game::new(self.small_sub, self.small_sup, variant);
        let rejected = Verdict::Unknown(Undecided::EvidenceRejected);
        let verdict = match self.search(&game, steps) {
            Ok(Finding::Proved { method, dual }) if self.folds() => {
                Verdict::Subtype(Proof { method, dual, fair, steps: *steps })
            }
            Ok(Finding::Refuted(play)) if play.repeats_from.is_none() || self.folds() => {
                replay::counterexample(&Game::new(self.sub, self.sup, variant), &game, &play)
                    .map_or(rejected, Verdict::NotSubtype)
            }
            Ok(Finding::Proved { .. } | Finding::Refuted(_)) => rejected,
            Ok(Finding::Undecided(reason)) => Verdict::Unknown(reason),
            Err(Spent) => Verdict::Unknown(Undecided::BudgetSpent),
        };
        (verdict, game.several)
    }

    /// A proof for `stricter`, a machine that is right only if the subtype is.
    fn proof(&self, stricter: &Machine, steps: &mut u64) -> Option<Proof> {
        let variant = Variant { max_ahead: self.options.early_limit(), fair: false };
        match self.search(&Game::new(stricter, self.small_sup, variant), steps) {
            Ok(Finding::Proved { method, dual }) if self.folds() => {
                Some(Proof { method, dual, fair: false, steps: *steps })
            }
            _ => None,
        }
    }

    fn search(&self, game: &Game, steps: &mut u64) -> Result<Finding, Spent> {
        let mut budget = Budget::new(self.options.budget);
        let finding = match self.options.algorithm {
            Algorithm::Auto => take_turns(game, &mut budget),
            // The paper's algorithm knows no limit on early sends, so exploration takes its place.
            Algorithm::Witness if game.variant.max_ahead.is_some() => {
                explore(&mut Explorer::new(game), &mut budget)
            }
            Algorithm::Witness => find_witnesses(game, &mut budget),
        };
        *steps = steps.saturating_add(self.options.budget - budget.left());
        finding
    }

    fn folds(&self) -> bool {
        self.sub.folds_onto(self.small_sub) && self.sup.folds_onto(self.small_sup)
    }
}

pub(crate) enum Finding {
    Proved {
        method: Method,
        dual: bool,
    },
    Refuted(Play),
    /// This method has nothing more to say.
    Undecided(Undecided),
}

/// One method on one direction of the question, part of the way through its work.
pub(crate) enum Attempt<'g> {
    Explore(Explorer<'g>),
    ExploreDual(Explorer<'g>),
    Invariant {
        search: invariant::Search<'g>,
        dual: bool,
    },
    /// It begins again in each round, which at most doubles its work.
    Witness,
}

impl<'g> Attempt<'g> {
    /// Only a plain game has a `dual`.
    pub fn all(explorer: Explorer<'g>, game: &'g Game, dual: Option<&'g Game>) -> Vec<Self> {
        let mut attempts =
            vec![Attempt::Invariant { search: invariant::Search::new(game), dual: false }];
        if let Some(dual) = dual.filter(|_| game.dual_proves()) {
            attempts.push(Attempt::Invariant { search: invariant::Search::new(dual), dual: true });
        }
        attempts.push(Attempt::Explore(explorer));
        attempts.extend(dual.map(|dual| Attempt::ExploreDual(Explorer::new(dual))));
        attempts.extend(game.dual_proves().then_some(Attempt::Witness));
        attempts
    }

    /// Its part of each round. Invariants settle most of what exploration's head start leaves.
    fn weight(&self) -> u64 {
        if matches!(self, Attempt::Invariant { .. }) { 2 } else { 1 }
    }

    pub fn resume(&mut self, game: &'g Game, budget: &mut Budget) -> Result<Finding, Spent> {
        let nothing = Finding::Undecided(Undecided::BudgetSpent);
        match self {
            Attempt::Explore(explorer) => explore(explorer, budget),
            Attempt::ExploreDual(explorer) => match explorer.run(budget)? {
                explore::Outcome::Exhausted { .. } if !game.dual_proves() => Ok(nothing),
                explore::Outcome::Exhausted { configurations } => Ok(Finding::Proved {
                    method: Method::Exploration { configurations },
                    dual: true,
                }),
                explore::Outcome::Failed(play) => locate(game, play.history.dual(), budget),
            },
            Attempt::Invariant { search, dual } => Ok(match search.run(budget)? {
                invariant::Outcome::Proved(method) => Finding::Proved { method, dual: *dual },
                invariant::Outcome::Fails if game.is_plain() => nothing,
                // With no dual to explore, a failure may lie behind too many shorter runs.
                invariant::Outcome::Fails => {
                    *self = Attempt::Explore(Explorer::diving(game));
                    return self.resume(game, budget);
                }
                invariant::Outcome::Rejected => Finding::Undecided(Undecided::EvidenceRejected),
            }),
            Attempt::Witness => find_witnesses(game, budget),
        }
    }
}

fn take_turns(game: &Game, budget: &mut Budget) -> Result<Finding, Spent> {
    let mut explorer = Explorer::new(game);
    let head_start = FIRST_TURN + HEAD_START * (game.sub.size() + game.sup.size()) as u64;
    if let Ok(finding) = budget.share(head_start, |budget| explore(&mut explorer, budget)) {
        return Ok(finding);
    }
    let dual = game.is_plain().then(|| game.dual());
    let mut attempts = Attempt::all(explorer, game, dual.as_ref());
    let mut turn = FIRST_TURN;
    while budget.left() > 0 {
        let mut unfinished = Vec::new();
        let unit = turn.min(budget.left().div_ceil(attempts.iter().map(Attempt::weight).sum()));
        for mut attempt in attempts {
            let share = unit * attempt.weight();
            match budget.share(share, |budget| attempt.resume(game, budget)) {
                Ok(Finding::Undecided(_)) => {}
                Ok(finding) => return Ok(finding),
                Err(Spent) => unfinished.push(attempt),
            }
        }
        attempts = unfinished;
        turn = turn.saturating_mul(2);
    }
    Err(Spent)
}

fn explore(explorer: &mut Explorer, budget: &mut Budget) -> Result<Finding, Spent> {
    Ok(match explorer.run(budget)? {
        explore::Outcome::Exhausted { configurations } => {
            Finding::Proved { method: Method::Exploration { configurations }, dual: false }
        }
        explore::Outcome::Failed(play) => Finding::Refuted(play),
    })
}

fn find_witnesses(game: &Game, budget: &mut Budget) -> Result<Finding, Spent> {
    match witness::decide(game, budget)? {
        witness::Outcome::Proved { method, dual } => Ok(Finding::Proved { method, dual }),
        witness::Outcome::Refuted(history) => locate(game, history, budget),
        witness::Outcome::Undecided(reason) => Ok(Finding::Undecided(reason)),
    }
}

/// Finds the failing play of `game` that has the messages of `history`.
fn locate(game: &Game, history: History, budget: &mut Budget) -> Result<Finding, Spent> {
    match Explorer::guided(game, history).run(budget)? {
        explore::Outcome::Failed(play) => Ok(Finding::Refuted(play)),
        explore::Outcome::Exhausted { .. } => Ok(Finding::Undecided(Undecided::EvidenceRejected)),
    }
}
