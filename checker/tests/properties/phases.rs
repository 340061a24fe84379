//! Hand-ons, against a plain search with a real queue on the machines as given.

use std::collections::{HashSet, VecDeque};

use super::{Sample, Sketch, answer, cases, options};
use crate::{Fault, Kind, Machine, Protocol, Verdict, check};

/// Whether some run with a short queue hands on away from the phase, or with a send outstanding.
fn hands_on_wrongly(sub: &Machine, sup: &Machine) -> bool {
    let after = |machine: &Machine, state, label| {
        machine.edges(state).find(|edge| edge.0 == label).map(|edge| edge.1)
    };
    let mut seen = HashSet::new();
    let mut pending = vec![(sub.start(), sup.start(), VecDeque::new())];
    while let Some((p, q, mut queue)) = pending.pop() {
        if queue.len() > 6 || !seen.insert((p, q, queue.clone())) {
            continue;
        }
        match (sub.kind(p), sup.kind(q)) {
            (_, Kind::Send) if !queue.is_empty() => {
                let next = after(sup, q, queue.pop_front().flatten());
                pending.extend(next.map(|q| (p, q, queue)));
            }
            (Kind::HandOn, _) if !queue.is_empty() || sup.phases(q).count() == 0 => return true,
            (Kind::Receive, Kind::Receive) => pending.extend(
                sup.edges(q)
                    .filter_map(|(label, q)| Some((after(sub, p, label)?, q, queue.clone()))),
            ),
            (Kind::Send | Kind::Choice, _) => {
                pending.extend(sub.edges(p).map(|(label, p)| {
                    (p, q, queue.iter().copied().chain(label.map(Some)).collect())
                }))
            }
            _ => {}
        }
    }
    false
}

#[test]
fn a_hand_on_is_accepted_only_at_its_phase() {
    let (mut sample, mut misplaced) = (Sample::default(), 0);
    for seed in 0..cases(600) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (mut sub, sup) = Sketch::related(random);
        sub.add_hand_ons(random);
        let sub = sub.machine();
        let sup: Protocol = sup.machine_with_phase(|| random.u8(..4) > 0).try_into().unwrap();
        for machine in [&sub, &*sup] {
            let parsed: Machine = machine.to_string().parse().unwrap();
            assert_eq!(parsed.minimised(), machine.minimised(), "{machine}");
        }
        let verdict = check(&sub, &sup, &options());
        match &verdict {
            Verdict::Subtype(_) => assert!(!hands_on_wrongly(&sub, &sup), "{sub}\n{sup}"),
            Verdict::NotSubtype(why) if why.fault == Fault::NotAtPhase => {
                assert!(hands_on_wrongly(&sub, &sup), "{sub}\n{sup}");
                misplaced += 1;
            }
            _ => {}
        }
        sample.add(answer(&verdict));
    }
    sample.assert_mixed();
    assert!(misplaced > 50, "{misplaced}");
}
