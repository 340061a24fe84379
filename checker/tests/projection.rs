//! What each role has to do in a protocol, and why some protocols cannot be played.

use std::time::{Duration, Instant};

use overtake_checker::{Choreography, Passing, ProjectError, Protocol, StateId, Unplayable};

/// The point that it leaves, the sender, the receiver, the label, and the point that it leads to.
type Step = (usize, &'static str, &'static str, &'static str, usize);

/// It starts at point 0.
fn choreography(steps: &[Step]) -> (Choreography, Vec<StateId>) {
    let mut whole = Choreography::new();
    let last = steps.iter().map(|step| step.0.max(step.4)).max().unwrap();
    let points: Vec<StateId> = (0..=last).map(|_| whole.point()).collect();
    for &(from, sender, receiver, label, to) in steps {
        whole.step(points[from], sender, receiver, label, points[to]).unwrap();
    }
    (whole, points)
}

fn part(steps: &[Step], role: &str) -> Result<Protocol, ProjectError> {
    let (whole, points) = choreography(steps);
    whole.project(points[0], role)
}

#[track_caller]
fn assert_part(steps: &[Step], role: &str, wanted: &str) {
    let wanted = wanted.parse::<Protocol>().unwrap().minimised();
    assert_eq!(part(steps, role).unwrap().to_string(), wanted.to_string());
}

/// Both are runs of the protocol, they look the same to `role`, and they part at the choice.
fn assert_is_evidence(steps: &[Step], role: &str, why: &Unplayable) {
    let after = |run: &[Passing]| {
        run.iter().fold(0, |at, Passing { sender, receiver, label, .. }| {
            let is_it =
                |step: &&Step| (step.0, step.1, step.2, step.3) == (at, sender, receiver, label);
            steps
                .iter()
                .find(is_it)
                .unwrap_or_else(|| panic!("no such run: {why:?} in {steps:?}"))
                .4
        })
    };
    let is_seen = |step: &&Passing| step.sender == role || step.receiver == role;
    let [one, other] = &why.runs;
    assert_ne!(after(one), after(other), "{why:?} in {steps:?}");
    assert!(one.iter().filter(is_seen).eq(other.iter().filter(is_seen)), "{why:?} in {steps:?}");

    let shared = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    assert_eq!(after(&one[..shared]), why.choice.index(), "{why:?} in {steps:?}");
    for run in &why.runs {
        assert!(run.get(shared).is_some_and(|step| !is_seen(&step)), "{why:?} in {steps:?}");
    }
    assert!(why.then.iter().flatten().all(|step| is_seen(&step)), "{why:?} in {steps:?}");
    assert_ne!(why.then[0], why.then[1], "in {steps:?}");
}

/// The point of the choice, and what `C` would have to do after each run.
#[track_caller]
fn refusal(steps: &[Step]) -> (usize, [String; 2]) {
    let Err(ProjectError::Unplayable(why)) = part(steps, "C") else { panic!("it is not refused") };
    assert_is_evidence(steps, "C", &why);
    let mut then = why.then.map(|step| step.map_or("nothing".into(), |step| step.to_string()));
    then.sort();
    (why.choice.index(), then)
}

/// `A` tells only `B` whether the protocol goes on at point 1 or at point 2.
fn after_a_choice(rest: &[Step]) -> Vec<Step> {
    [&[(0, "A", "B", "left", 1), (0, "A", "B", "right", 2)], rest].concat()
}

#[test]
fn the_next_step_has_one_peer_and_one_direction() {
    let two_senders = after_a_choice(&[(1, "A", "C", "x", 3), (2, "B", "C", "y", 3)]);
    assert_eq!(refusal(&two_senders).1, ["A -> C: x", "B -> C: y"]);
    let two_receivers = after_a_choice(&[(1, "C", "A", "x", 3), (2, "C", "B", "x", 3)]);
    assert_eq!(refusal(&two_receivers).1, ["C -> A: x", "C -> B: x"]);
    let two_directions = after_a_choice(&[(1, "B", "C", "x", 3), (2, "C", "B", "x", 3)]);
    assert_eq!(refusal(&two_directions).1, ["B -> C: x", "C -> B: x"]);

    let one_sender = after_a_choice(&[(1, "B", "C", "x", 3), (2, "B", "C", "y", 3)]);
    assert_part(&one_sender, "C", "[B?x;end, B?y;end]");
}

#[test]
fn a_role_has_no_step_if_the_protocol_may_have_ended() {
    assert_eq!(refusal(&after_a_choice(&[(1, "B", "C", "x", 2)])).1, ["B -> C: x", "nothing"]);
    assert_eq!(refusal(&after_a_choice(&[(1, "C", "B", "x", 2)])).1, ["C -> B: x", "nothing"]);
}

#[test]
fn each_label_that_a_role_sends_is_allowed_whichever_way_the_others_go() {
    let mut steps =
        after_a_choice(&[(1, "C", "B", "x", 3), (1, "C", "B", "y", 3), (2, "C", "B", "x", 3)]);
    assert_eq!(refusal(&steps).1, ["C -> B: x", "C -> B: y"]);
    steps.push((2, "C", "B", "y", 3));
    assert_part(&steps, "C", "[B!x;end, B!y;end]");

    let never = after_a_choice(&[(1, "C", "B", "x", 3), (2, "A", "B", "more", 2)]);
    assert_eq!(refusal(&never).1, ["C -> B: x", "nothing"]);
}

#[test]
fn a_message_that_a_role_waits_for_can_still_come() {
    let mut steps = after_a_choice(&[(1, "B", "C", "x", 3), (2, "A", "B", "more", 2)]);
    assert_eq!(refusal(&steps).1, ["B -> C: x", "nothing"]);
    steps.push((2, "A", "B", "done", 1));
    assert_part(&steps, "C", "B?x;end");
}

#[test]
fn a_role_ends_while_the_others_go_on() {
    let steps = [(0, "C", "A", "go", 1), (1, "A", "B", "more", 1)];
    assert_part(&steps, "C", "A!go;end");
    assert_part(&steps, "B", "rec X . A?more;X");
    assert_part(&steps, "D", "end");
}

#[test]
fn the_choice_may_lie_before_steps_that_the_role_sees() {
    let steps = [
        (0, "C", "A", "go", 1),
        (1, "A", "B", "left", 2),
        (1, "A", "B", "right", 3),
        (2, "B", "C", "same", 4),
        (3, "B", "C", "same", 5),
        (4, "C", "A", "x", 6),
        (5, "C", "A", "y", 6),
    ];
    assert_eq!(refusal(&steps), (1, ["C -> A: x".into(), "C -> A: y".into()]));
}

#[test]
fn every_refusal_of_a_random_protocol_has_its_two_runs() {
    const ROLES: [&str; 3] = ["A", "B", "C"];
    let mut refused = 0;
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (count, mut steps) = (rng.usize(2..7), Vec::new());
        for from in 0..count {
            let sender = rng.usize(..3);
            let (sender, receiver) = (ROLES[sender], ROLES[(sender + rng.usize(1..3)) % 3]);
            steps.push((from, sender, receiver, "x", from + 1));
            steps.extend(rng.bool().then(|| (from, sender, receiver, "y", rng.usize(..=count))));
        }
        if let Err(ProjectError::Unplayable(why)) = part(&steps, "C") {
            assert_is_evidence(&steps, "C", &why);
            refused += 1;
        }
    }
    assert!((200..1800).contains(&refused), "{refused} are refused");
}

#[test]
fn a_role_has_a_phase_if_its_part_from_there_is_one_of_its_states() {
    let steps =
        after_a_choice(&[(1, "B", "C", "x", 3), (2, "B", "C", "y", 3), (3, "C", "A", "z", 4)]);
    let (mut whole, points) = choreography(&steps);
    whole.phase(points[1], "Left").unwrap();
    whole.phase(points[3], "Joined").unwrap();
    let next_labels = |role, phase| -> Vec<String> {
        let machine = whole.project(points[0], role).unwrap();
        let named = machine.states().filter(|&state| machine.phases(state).any(|it| it == phase));
        named.map(|state| machine.edges(state).filter_map(|edge| edge.0).collect()).collect()
    };
    assert_eq!(next_labels("B", "Left"), ["x"]);
    assert_eq!(next_labels("A", "Left"), ["z"]);
    assert!(next_labels("C", "Left").is_empty(), "`C` is never sure that `x` is next");
    assert_eq!(next_labels("C", "Joined"), ["z"]);
    assert_eq!(next_labels("B", "Joined"), [""]);
}

/// `C` has to remember which of its last `memory` messages were `x`.
fn forgetful(memory: usize) -> Vec<Step> {
    let mut steps =
        after_a_choice(&[(1, "B", "C", "x", 0), (1, "B", "C", "y", 0), (2, "B", "C", "x", 3)]);
    for from in 3..3 + memory {
        steps.extend(["x", "y"].map(|label| (from, "B", "C", label, from + 1)));
    }
    steps.push((3 + memory, "B", "C", "z", 4 + memory));
    steps
}

#[test]
fn subsets_that_blow_up_are_refused_quickly() {
    assert!(part(&forgetful(6), "C").unwrap().states().len() > 64);
    let (steps, start) = (forgetful(60), Instant::now());
    assert_eq!(part(&steps, "C").err(), Some(ProjectError::TooLarge));
    assert!(start.elapsed() < Duration::from_secs(30), "it took {:?}", start.elapsed());
    assert!(part(&steps, "B").is_ok());
}
