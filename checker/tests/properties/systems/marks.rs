//! Protocols of two roles that abort and have barriers.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{
    Sample, answer, assert_methods_agree, cases, generate, monitor::messages, options, run,
    run::Wrong, run_alone, shown, with_a_strict_peer,
};
use crate::{
    Builder, Kind, Machine, Protocol, StateId, Subtyping, Verdict, check, game::Variant, pictures,
};

/// Both views of a protocol in which some steps have one more label, which leads to `abort` at once or
/// after one more message, and some messages lead to a barrier.
fn protocols(random: &mut Rng) -> Vec<Protocol> {
    let (views, seed) = (generate::protocols(random, 2), random.u64(..));
    let marked = |(role, view): (usize, &Protocol)| {
        // Both views have the same states, so the same seed marks them alike.
        let (random, mut builder) = (&mut Rng::with_seed(seed), Builder::new());
        let states: Vec<StateId> = view.states().map(|_| builder.state()).collect();
        let ([doomed, aborted], peer) = ([(); 2].map(|()| builder.state()), Some(["B", "A"][role]));
        let last = if random.usize(..2) == role { Kind::Send } else { Kind::Receive };
        builder.message(doomed, last, peer, "y", aborted).unwrap();
        builder.abort(aborted).unwrap();
        for from in states.into_iter().filter(|&state| view.kind(state) != Kind::End) {
            builder.phase(from, "P").unwrap();
            let extra = [aborted, aborted, doomed].get(random.usize(..7)).map(|&to| ('x', to));
            for (label, to) in messages(view, from).chain(extra) {
                builder.message(from, view.kind(from), peer, &label.to_string(), to).unwrap();
                if random.u8(..6) == 0 {
                    builder.barrier(from, &label.to_string()).unwrap();
                }
            }
        }
        builder.build(view.start()).unwrap().try_into().unwrap()
    };
    views.iter().enumerate().map(marked).collect()
}

fn samples(count: u64) -> impl Iterator<Item = (Machine, Vec<Protocol>)> {
    (0..cases(count)).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let protocols = protocols(random);
        (generate::program(random, &protocols[0]), protocols)
    })
}

#[test]
fn accepted_programs_work_with_peers_that_send_early() {
    let (mut early, mut polling) = (0, 0);
    for seed in 0..cases(120) {
        let random = &mut Rng::with_seed(seed);
        let protocols = protocols(random);
        let subtyping = if seed % 2 == 0 { Subtyping::Async } else { Subtyping::Fair };
        let is_right = |program: &Machine, protocol, subtyping| {
            answer(&check(program, protocol, &options(subtyping))) == Some(true)
        };
        // The first role sends early if any of its programs does, and the second polls.
        let programs = [0, 1].map(|role| {
            let protocol = &protocols[role];
            let is_daring = |program: &Machine| match role {
                0 => !is_right(program, protocol, Subtyping::Sync),
                _ => program.states().any(|state| program.kind(state) == Kind::Poll),
            };
            let mut programs =
                (0..[80, 10][role]).map(|_| generate::program(random, protocol).minimised());
            let found = programs.find(|it| is_daring(it) && is_right(it, protocol, subtyping));
            *[&mut early, &mut polling][role] += usize::from(found.is_some());
            found.unwrap_or_else(|| Machine::clone(protocol))
        });
        let programs = programs.each_ref();
        let alone = [0, 1].map(|role| run_alone(role, programs[role], &protocols));
        for outcome in alone.into_iter().chain([run(&programs, &protocols)]) {
            assert_eq!(outcome, Ok(()), "{seed}: {}", shown(&programs, &protocols));
        }
    }
    assert!(early > 20 && polling > 20, "{early} send early, and {polling} poll");
}

#[test]
fn a_refused_program_really_goes_wrong() {
    let mut faults: BTreeMap<String, Vec<Wrong>> = BTreeMap::new();
    for (program, protocols) in samples(1_500) {
        if let Some((fault, wrong)) = with_a_strict_peer(&program, &protocols) {
            faults.entry(format!("{fault:?}")).or_default().push(wrong);
        }
    }
    assert!(faults["PastBarrier"].len() > 5, "{faults:?}");
    assert!(faults["AfterAbort"].contains(&Wrong::Doomed), "{faults:?}");
}

#[test]
fn exploration_and_invariants_agree() {
    let mut sample = Sample::default();
    for (index, (program, protocols)) in samples(400).enumerate() {
        let variant = Variant { max_ahead: None, fair: index % 3 == 0 };
        sample.add(assert_methods_agree(&program, &protocols, variant).first().copied());
    }
    sample.assert_mixed();
}

#[test]
fn text_and_minimising_keep_the_marks() {
    for (program, protocols) in samples(200) {
        let (protocol, options) = (&protocols[0], options(Subtyping::Fair));
        let parsed: Protocol = protocol.to_string().parse().unwrap();
        assert_eq!(parsed.minimised(), protocol.minimised(), "{protocol}");
        assert!(protocol.folds_onto(&parsed.minimised()), "{protocol}");
        let unmarked = Machine { barriers: Vec::new(), ..Machine::clone(&parsed) };
        assert_eq!(parsed.folds_onto(&unmarked), !parsed.has_barrier(), "{protocol}");

        let verdict = check(&program, protocol, &options);
        assert_eq!(answer(&verdict), answer(&check(&program, &parsed, &options)), "{protocol}");
        if let Verdict::NotSubtype(why) = &verdict {
            assert!(why.to_string().contains("<- here"), "{why}");
        }
        for picture in pictures(&program, protocol, &verdict, &options) {
            assert!(!picture.dot().is_empty() && !picture.mermaid().is_empty());
        }
    }
}
