//! Seeded property tests. Uniformly random pairs nearly all fail at once, so each pair here is a
//! machine and what a few small edits make of it.

mod edits;
mod phases;
mod reference;
mod systems;

use edits::Sketch;

use crate::{
    Fault, Lead, Machine, Options, Protocol, Subtyping, Undecided, Verdict,
    budget::Budget,
    check,
    explore::Explorer,
    game::{Game, Variant},
    lead, replay,
    solve::{Attempt, Finding},
};

const BUDGET: u64 = 20_000;

fn options() -> Options {
    Options { budget: BUDGET, ..Options::default() }
}

/// `count`, or as many as `OVERTAKE_CASES` says.
fn cases(count: u64) -> u64 {
    std::env::var("OVERTAKE_CASES").map_or(count, |count| count.parse().unwrap())
}

/// With `programs`, the subtype also branches in silence and gives up.
fn pairs(count: u64, programs: bool) -> impl Iterator<Item = (Machine, Protocol)> {
    (0..cases(count)).map(move |seed| {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (mut sub, sup) = Sketch::related(random);
        if programs {
            sub.add_choices(random);
        }
        (sub.machine(), sup.machine().try_into().unwrap())
    })
}

fn answer(verdict: &Verdict) -> Option<bool> {
    match verdict {
        Verdict::Subtype(_) => Some(true),
        Verdict::NotSubtype(_) => Some(false),
        Verdict::Unknown(reason) => {
            assert_eq!(*reason, Undecided::BudgetSpent);
            None
        }
    }
}

/// Counts what a sample holds, since a property says little if all of its cases are alike.
#[derive(Debug, Default)]
struct Sample {
    subtypes: usize,
    others: usize,
    unknown: usize,
}

impl Sample {
    fn add(&mut self, answer: Option<bool>) {
        *match answer {
            Some(true) => &mut self.subtypes,
            Some(false) => &mut self.others,
            None => &mut self.unknown,
        } += 1;
    }

    fn assert_mixed(&self) {
        println!("{self:?}");
        let total = self.subtypes + self.others + self.unknown;
        assert!(self.subtypes * 5 > total && self.others * 5 > total, "{self:?}");
    }
}

#[test]
fn the_queue_game_agrees_with_the_definition_on_input_trees() {
    let (mut sample, mut unbounded) = (Sample::default(), 0);
    for (sub, sup) in pairs(500, false) {
        let verdict = check(&sub, &sup, &options());
        let depth = match &verdict {
            // The definition fails no later than the game does.
            Verdict::NotSubtype(why) => why.run.len() + 1,
            _ => 12,
        };
        let literal = reference::subtype(&sub, &sup, depth);
        match (answer(&verdict), literal) {
            (Some(true), reference::Answer::Fails)
            | (Some(false), reference::Answer::Holds | reference::Answer::NoFailureYet) => {
                panic!("{sub}\n{sup}\n{verdict:?}, but by the definition {literal:?}")
            }
            (_, reference::Answer::TooLarge) => sample.add(None),
            (answer, _) => sample.add(answer),
        }
        unbounded += usize::from(
            matches!(&verdict, Verdict::Subtype(proof) if lead(&sub, &sup, proof) == Lead::Unbounded),
        );
    }
    sample.assert_mixed();
    assert!(unbounded * 10 > sample.subtypes, "{unbounded} have unbounded queues");
}

#[test]
fn no_two_methods_contradict_each_other() {
    for programs in [false, true] {
        let (mut sample, mut decided_by) = (Sample::default(), [0; 5]);
        for (sub, sup) in pairs(200, programs) {
            let game = Game::new(&sub.minimised(), &sup.minimised(), Variant::default());
            let dual = game.dual();
            let mut answers = Vec::new();
            for (mut attempt, decided) in Attempt::all(Explorer::new(&game), &game, Some(&dual))
                .into_iter()
                .zip(&mut decided_by)
            {
                match attempt.resume(&game, &mut Budget::new(BUDGET / 4)) {
                    Ok(Finding::Proved { .. }) => answers.push(true),
                    Ok(Finding::Refuted(play)) => {
                        assert!(
                            replay::counterexample(
                                &Game::new(&sub, &sup, Variant::default()),
                                &game,
                                &play
                            )
                            .is_some(),
                            "{sub}\n{sup}"
                        );
                        answers.push(false);
                    }
                    Ok(Finding::Undecided(Undecided::EvidenceRejected)) => panic!("{sub}\n{sup}"),
                    _ => continue,
                }
                *decided += 1;
            }
            assert!(answers.windows(2).all(|two| two[0] == two[1]), "{sub}\n{sup}\n{answers:?}");
            sample.add(answers.first().copied());
        }
        sample.assert_mixed();
        assert!(decided_by.iter().all(|&decided| decided > 20), "{decided_by:?}");
    }
}

#[test]
fn a_pair_and_its_dual_agree() {
    let mut sample = Sample::default();
    for (sub, sup) in pairs(300, false) {
        let sub = Protocol::try_from(sub).unwrap();
        let forward = answer(&check(&sub, &sup, &options()));
        let backward = answer(&check(&sup.dual(), &sub.dual(), &options()));
        assert!(forward.zip(backward).is_none_or(|(a, b)| a == b), "{sub}\n{sup}");
        sample.add(forward.and(backward));
    }
    sample.assert_mixed();
}

#[test]
fn a_small_budget_gives_unknown_and_never_another_answer() {
    let mut sample = Sample::default();
    for (sub, sup) in pairs(200, true) {
        let hasty = answer(&check(&sub, &sup, &Options { budget: 60, ..options() }));
        assert!(hasty.is_none() || hasty == answer(&check(&sub, &sup, &options())), "{sub}\n{sup}");
        sample.add(hasty);
    }
    assert!(sample.subtypes > 5 && sample.others > 5 && sample.unknown > 5, "{sample:?}");
}

#[test]
fn the_lead_is_the_least_max_ahead_that_is_accepted() {
    let (mut exact, mut unbounded) = (0, 0);
    for (sub, sup) in pairs(200, true) {
        let Verdict::Subtype(proof) = check(&sub, &sup, &options()) else { continue };
        let within =
            |most: usize| check(&sub, &sup, &Options { max_ahead: Some(most as u32), ..options() });
        let too_far = |most| match within(most) {
            Verdict::NotSubtype(why) => why.fault == Fault::TooFarAhead,
            other => answer(&other).is_none(),
        };
        match lead(&sub, &sup, &proof) {
            Lead::Exactly(most) => {
                assert_eq!(answer(&within(most)), Some(true), "{sub}\n{sup}");
                assert!(most == 0 || too_far(most - 1), "{sub}\n{sup}");
                exact += usize::from(most > 0);
            }
            Lead::Unbounded => {
                assert!(too_far(12), "{sub}\n{sup}");
                unbounded += 1;
            }
            Lead::AtLeast(_) => {}
        }
    }
    assert!(exact > 5 && unbounded > 5, "{exact} exact, {unbounded} unbounded");
}

#[test]
fn every_machine_is_its_own_subtype_even_synchronously() {
    for (sub, sup) in pairs(200, false) {
        for machine in [sub.try_into().unwrap(), sup] {
            let verdict = check(
                &machine,
                &machine,
                &Options { subtyping: Subtyping::Sync, ..Options::default() },
            );
            assert_eq!(answer(&verdict), Some(true), "{machine}");
        }
    }
}

#[test]
fn printing_and_parsing_round_trip() {
    for (machine, _) in pairs(300, true) {
        let text = machine.to_string();
        assert_eq!(text.parse::<Machine>().unwrap().minimised(), machine.minimised(), "{text}");
    }
}

#[test]
fn minimising_keeps_the_behaviour_and_leaves_no_two_states_alike() {
    for (machine, _) in pairs(100, true) {
        let small = machine.minimised();
        assert!(machine.folds_onto(&small));
        let mut futures: Vec<Machine> =
            small.states().map(|start| Machine { start, ..small.clone() }).collect();
        while let Some(future) = futures.pop() {
            assert!(futures.iter().all(|other| !future.folds_onto(other)), "{small}");
        }
    }
}
