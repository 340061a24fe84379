//! With several peers: the monitor takes the messages of a real run in any order of overtaking, and
//! while it keeps a witness it takes none that no run has.

use std::{
    collections::{HashSet, VecDeque},
    panic::Location,
};

use fastrand::Rng;

use super::{LABELS, random_protocol, seeds, turns};
use crate::{
    monitor::{Monitor, Received, Sent, SessionId, Table},
    role::{LabelId, Peer, PeerId, TurnId},
};

const PEER: Peer = Peer { name: "P", labels: LABELS, group: 0 };
const PEERS: &[Peer] = &[PEER; 3];

#[derive(Clone, Copy)]
struct Step {
    sends: bool,
    peer: PeerId,
    label: LabelId,
}

fn random_table(rng: &mut Rng) -> Table {
    let turns = turns(&random_protocol(rng), false);
    Table {
        turns,
        peer_of_turn: Vec::from_iter(turns.iter().map(|_| rng.u8(..3))).leak(),
        abort: None,
        barriers: &[],
    }
}

/// The steps of a run, and where it ends.
fn random_run(table: Table, rng: &mut Rng) -> (VecDeque<Step>, TurnId) {
    let (mut steps, mut at) = (VecDeque::new(), TurnId(0));
    while steps.len() < 16
        && let Some(&(label, next)) = rng.choice(table.turn(at).steps)
    {
        let (sends, peer) = (table.turn(at).sends, table.peer_at(at));
        steps.push_back(Step { sends, peer, label: LabelId(label) });
        at = TurnId(next);
    }
    (steps, at)
}

/// Takes out a step that may overtake those before it.
fn next_step(steps: &mut VecDeque<Step>, rng: &mut Rng) -> Option<Step> {
    let may_go_first = |&position: &usize| {
        let step = steps[position];
        let may_pass = |before: &Step| match step.sends {
            true => !before.sends || before.peer != step.peer,
            false => !before.sends && before.peer != step.peer,
        };
        steps.iter().take(position).all(may_pass)
    };
    let position = rng.choice(Vec::from_iter((0..steps.len()).filter(may_go_first)))?;
    steps.remove(position)
}

/// Whether the monitor allows it.
fn apply(monitor: &mut Monitor, Step { sends, peer, label }: Step, by_poll: bool) -> bool {
    if sends {
        return monitor.sent_to(peer, Sent { label, site: Location::caller() }).is_ok();
    }
    let name = LABELS[label.0 as usize];
    monitor.received_from(Received { peer, label, name, by_poll, is_remote: true }).is_ok()
}

/// Whether some run from the start has all the receives of `done`, and agrees with its sends.
fn has_a_run(table: Table, done: &[Step]) -> bool {
    let channel = |sends, peer: PeerId| 2 * peer.index() + usize::from(sends);
    let mut queues: [Vec<LabelId>; 6] = Default::default();
    done.iter().for_each(|step| queues[channel(step.sends, step.peer)].push(step.label));
    let (mut pending, mut seen) = (vec![(TurnId(0), [0; 6])], HashSet::new());
    while let Some((at, mut used)) = pending.pop() {
        if (0..6).step_by(2).all(|receives| used[receives] == queues[receives].len()) {
            return true;
        } else if !seen.insert((at, used)) {
            continue;
        }
        let (turn, own) = (table.turn(at), channel(table.turn(at).sends, table.peer_at(at)));
        match queues[own].get(used[own]) {
            None => pending.extend(turn.next_turns().map(|next| (next, used))),
            Some(&label) => {
                used[own] += 1;
                pending.extend(turn.after(label).map(|next| (next, used)));
            }
        }
    }
    false
}

#[test]
fn a_real_run_is_taken_in_any_order() {
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let table = random_table(rng);
        let (mut monitor, (mut steps, end)) =
            (Monitor::new(table, PEERS, SessionId::fresh()), random_run(table, rng));
        while let Some(step) = next_step(&mut steps, rng) {
            assert!(apply(&mut monitor, step, rng.u8(..4) == 0), "seed {seed}");
        }
        assert!(monitor.at == end && monitor.is_in_step(), "seed {seed}");
    }
}

#[test]
fn a_witness_is_kept_only_while_some_run_has_every_message() {
    let (mut witnessed, mut refused) = (0, 0);
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let table = random_table(rng);
        let (mut monitor, (mut steps, _)) =
            (Monitor::new(table, PEERS, SessionId::fresh()), random_run(table, rng));
        let mut done = Vec::new();
        while let Some(mut step) = next_step(&mut steps, rng) {
            if !step.sends && rng.u8(..4) == 0 {
                step.label = LabelId(rng.u32(..3));
            }
            done.push(step);
            let is_allowed = apply(&mut monitor, step, rng.u8(..4) == 0);
            let history = monitor.backlog.as_ref().map(|backlog| &backlog.history);
            let has_witness = !step.sends && history.is_some_and(|it| it.witness.is_some());
            if is_allowed && has_witness {
                assert!(has_a_run(table, &done), "seed {seed}");
                witnessed += 1;
            } else if !is_allowed {
                refused += usize::from(has_witness && !has_a_run(table, &done));
                break;
            }
        }
    }
    assert!(witnessed > 100 && refused > 50, "{witnessed} were witnessed, and {refused} refused");
}
