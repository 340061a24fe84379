//! Polls, `expects`, fairness and several peers, against whole systems that are really run.

mod generate;
mod marks;
mod monitor;
mod run;
mod starve;

use std::collections::BTreeMap;

use fastrand::Rng;
use run::{System, Wrong};

use super::{Sample, answer, cases};
use crate::{
    Action, Fault, Kind, Lead, Machine, Options, Protocol, Subtyping, Undecided, Verdict,
    budget::Budget,
    check,
    explore::Explorer,
    game::{Game, Variant},
    lead, pictures, replay,
    solve::{Attempt, Finding},
};

fn options(subtyping: Subtyping) -> Options {
    Options { budget: 5_000, subtyping, ..Options::default() }
}

/// A protocol for two roles or three, and a program for the first.
fn samples(count: u64) -> impl Iterator<Item = (Machine, Vec<Protocol>)> {
    (0..cases(count)).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let protocols = generate::protocols(random, 2 + seed as usize % 2);
        (generate::program(random, &protocols[0]), protocols)
    })
}

fn run(programs: &[&Machine], protocols: &[Protocol]) -> Result<(), Wrong> {
    System { programs, protocols }.run()
}

/// Against peers that keep strictly to their turns.
fn run_alone(role: usize, program: &Machine, protocols: &[Protocol]) -> Result<(), Wrong> {
    let mut programs: Vec<&Machine> = protocols.iter().map(|protocol| &**protocol).collect();
    programs[role] = program;
    run(&programs, protocols)
}

fn shown(programs: &[&Machine], protocols: &[Protocol]) -> String {
    let line = |(program, protocol)| format!("\n'{program}' '{protocol}'");
    programs.iter().zip(protocols).map(line).collect()
}

#[test]
fn accepted_programs_work_with_each_other_and_with_strict_peers() {
    let mut forms: BTreeMap<Kind, u64> = BTreeMap::new();
    for seed in 0..cases(80) {
        let random = &mut Rng::with_seed(seed);
        let protocols = generate::protocols(random, 2 + seed as usize % 2);
        let subtyping = if seed / 2 % 2 == 0 { Subtyping::Async } else { Subtyping::Fair };
        let accepted = |protocol: &Protocol| {
            let mut programs = (0..20).map(|_| generate::program(random, protocol).minimised());
            let found = programs.find(|program| {
                program.size() > protocol.size()
                    && answer(&check(program, protocol, &options(subtyping))) == Some(true)
            });
            found.unwrap_or_else(|| Machine::clone(protocol))
        };
        let programs: Vec<Machine> = protocols.iter().map(accepted).collect();
        let programs: Vec<&Machine> = programs.iter().collect();
        let alone = (0..programs.len()).map(|role| run_alone(role, programs[role], &protocols));
        for outcome in alone.chain([run(&programs, &protocols)]) {
            assert_eq!(outcome, Ok(()), "{seed}: {}", shown(&programs, &protocols));
        }
        for program in programs {
            for state in program.states() {
                *forms.entry(program.kind(state)).or_default() += 1;
            }
        }
    }
    println!("{forms:?}");
    let observers = [Kind::Poll, Kind::WaitAny, Kind::Expects, Kind::SendAny];
    for kind in observers.into_iter().chain([Kind::Unreachable, Kind::HandOn]) {
        assert!(forms[&kind] > 2, "{forms:?}");
    }
}

/// Why the program is refused, and how it goes wrong when it is run. `None` if it is accepted, or if a
/// short run against a strict peer cannot show its fault.
fn with_a_strict_peer(program: &Machine, protocols: &[Protocol]) -> Option<(Fault, Wrong)> {
    let verdict = check(program, &protocols[0], &options(Subtyping::Fair));
    let Verdict::NotSubtype(why) = verdict else { return None };
    let needs_another_peer = why.fault == Fault::UnhandledEarly
        || why.run.iter().any(|step| step.action == Action::ReceiveEarly);
    // To wait for what cannot come is refused even if the program can give up in the end.
    let gives_up = |state| match program.kind(state) {
        Kind::Expects => program.edges(state).any(|(_, to)| to == state),
        kind => kind == Kind::Abort,
    };
    let may_give_up = why.fault == Fault::NoWayOn && program.states().any(gives_up);
    // A bounded run cannot show that a message never has its turn.
    let endless =
        matches!(why.fault, Fault::NotAllowed | Fault::NeverRead) && why.expected == Kind::Receive;
    // Only the sender's monitor sees a send pass a barrier, and it stops when the sender gives up.
    let is_late = |action| matches!(action, Action::Miss | Action::Arrive);
    let unseen = why.fault == Fault::PastBarrier && why.run.iter().any(|step| is_late(step.action));
    if needs_another_peer || endless || unseen || may_give_up || why.run.len() > 8 {
        return None;
    }
    match run_alone(0, program, protocols) {
        Ok(()) => panic!("{why}{}", shown(&[program], protocols)),
        Err(wrong) => Some((why.fault, wrong)),
    }
}

#[test]
fn a_refused_program_really_goes_wrong_with_a_strict_peer() {
    let mut faults: BTreeMap<String, u64> = BTreeMap::new();
    for (program, protocols) in samples(1_500).filter(|(_, protocols)| protocols.len() == 2) {
        if let Some((fault, _)) = with_a_strict_peer(&program, &protocols) {
            *faults.entry(format!("{fault:?}")).or_default() += 1;
        }
    }
    println!("{faults:?}");
    for fault in ["NoWayOn", "Deadlock", "Unreachable", "NotAllowed", "AnyIsEarly"] {
        assert!(faults[fault] > 1, "{faults:?}");
    }
}

#[test]
fn only_fairness_lets_a_message_starve() {
    let (mut unfair, mut starving) = (0, 0);
    for (program, protocols) in samples(800) {
        let (protocol, random) = (&protocols[0], &mut Rng::with_seed(0));
        let Verdict::Subtype(proof) = check(&program, protocol, &options(Subtyping::Fair)) else {
            continue;
        };
        let tries = if proof.fair { 40 } else { 1 };
        let starves = (0..tries).any(|_| starve::starves(&program, protocol, random));
        assert!(proof.fair || !starves, "{}", shown(&[&program], &protocols));
        unfair += usize::from(proof.fair);
        starving += usize::from(starves);
    }
    assert!(starving > 1 && 4 * starving > unfair, "{starving} of {unfair} starve");
}

/// The answer of each method that has one.
fn assert_methods_agree(program: &Machine, protocols: &[Protocol], variant: Variant) -> Vec<bool> {
    let game = Game::new(&program.minimised(), &protocols[0].minimised(), variant);
    let (mut answers, shown) = (Vec::new(), || shown(&[program], protocols));
    for mut attempt in Attempt::all(Explorer::new(&game), &game, None) {
        match attempt.resume(&game, &mut Budget::new(5_000)) {
            Ok(Finding::Proved { .. }) => answers.push(true),
            Ok(Finding::Refuted(play)) => {
                let given = Game::new(program, &protocols[0], variant);
                assert!(replay::counterexample(&given, &game, &play).is_some(), "{}", shown());
                answers.push(false);
            }
            Ok(Finding::Undecided(Undecided::EvidenceRejected)) => panic!("{}", shown()),
            _ => {}
        }
    }
    assert!(answers.windows(2).all(|two| two[0] == two[1]), "{variant:?}{}", shown());
    answers
}

#[test]
fn exploration_and_invariants_agree() {
    let (mut sample, mut both) = (Sample::default(), 0);
    for (index, (program, protocols)) in samples(400).enumerate() {
        let max_ahead = (index % 5 == 0).then_some(1);
        let variant = Variant { max_ahead, fair: index % 3 == 0 };
        let answers = assert_methods_agree(&program, &protocols, variant);
        both += usize::from(answers.len() > 1);
        sample.add(answers.first().copied());
    }
    sample.assert_mixed();
    assert!(both > 100, "{both} proved twice");
}

#[test]
fn text_keeps_the_verdict_and_all_evidence_can_be_shown() {
    for (program, protocols) in samples(150) {
        let (protocol, options) = (&protocols[0], options(Subtyping::Fair));
        let parsed: Machine = program.to_string().parse().unwrap();
        assert_eq!(parsed.minimised(), program.minimised(), "{program}");
        let verdict = check(&program, protocol, &options);
        let again = check(&parsed, &protocol.to_string().parse().unwrap(), &options);
        assert_eq!(answer(&verdict), answer(&again), "{}", shown(&[&program], &protocols));
        if let Verdict::NotSubtype(why) = &verdict {
            assert!(
                why.to_string().contains("<- here") && why.state.index() < program.states().len()
            );
        }
        for picture in pictures(&program, protocol, &verdict, &options) {
            assert!(!picture.dot().is_empty() && !picture.mermaid().is_empty());
        }
    }
}

#[test]
fn the_lead_is_the_least_max_ahead_with_any_peers() {
    let mut ahead = 0;
    for (program, protocols) in samples(400) {
        let (protocol, options) = (&protocols[0], options(Subtyping::Async));
        let Verdict::Subtype(proof) = check(&program, protocol, &options) else { continue };
        let within = |most: usize| {
            answer(&check(&program, protocol, &Options { max_ahead: Some(most as u32), ..options }))
        };
        let shown = || shown(&[&program], &protocols);
        match lead(&program, protocol, &proof) {
            Lead::Exactly(most) => {
                assert_eq!(within(most), Some(true), "{}", shown());
                assert!(most == 0 || within(most - 1) == Some(false), "{}", shown());
                ahead += usize::from(most > 0);
            }
            Lead::Unbounded => assert_ne!(within(6), Some(true), "{}", shown()),
            Lead::AtLeast(_) => {}
        }
    }
    assert!(ahead > 1, "{ahead}");
}
