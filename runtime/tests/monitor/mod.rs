//! On random protocols, the monitor holds a peer to the checker's rule for early messages, and
//! what it forgets to save room changes none of its answers.

mod multiparty;

use std::{
    collections::{BTreeSet, VecDeque},
    env,
    ops::Range,
    panic::Location,
};

use fastrand::Rng;
use overtake_checker::{Builder, Kind, Protocol, StateId};

use super::{Monitor, Refused, Sent, SessionId, Table};
use crate::role::{LabelId, Message, PeerId, Turn};

const LABELS: &[&str] = &["a", "b", "c"];

#[derive(Clone, Copy)]
struct Label(usize);

impl Label {
    fn named(name: &str) -> Self {
        Self(LABELS.binary_search(&name).unwrap())
    }
}

impl Message for Label {
    const LABELS: &'static [&'static str] = LABELS;

    fn label_id(&self) -> LabelId {
        LabelId(self.0 as u32)
    }
}

fn random_protocol(rng: &mut Rng) -> Protocol {
    let mut builder = Builder::new();
    let states: Vec<_> = (0..rng.usize(2..7)).map(|_| builder.state()).collect();
    // The last has no steps, and so is the end.
    for &from in &states[..states.len() - 1] {
        let (sends, count) = (rng.bool(), rng.usize(1..=LABELS.len()));
        for label in rng.choose_multiple(LABELS, count) {
            let to = if rng.u8(..4) == 0 { from } else { states[rng.usize(..states.len())] };
            let add = if sends { Builder::send } else { Builder::receive };
            add(&mut builder, from, label, to).unwrap();
        }
    }
    builder.build(states[0]).unwrap().try_into().unwrap()
}

/// The table that `protocol!` would write. Either role may count as the sender at the end.
fn turns(protocol: &Protocol, sends_at_the_end: bool) -> &'static [Turn] {
    assert_eq!(protocol.start().index(), 0);
    let turn = |state| {
        let mut steps: Vec<_> = protocol
            .edges(state)
            .map(|(name, to)| (Label::named(name.unwrap()).label_id().0, to.index() as u32))
            .collect();
        steps.sort_unstable();
        Turn {
            sends: protocol.kind(state) == Kind::Send || (steps.is_empty() && sends_at_the_end),
            rests: false,
            labels: Vec::from_iter(steps.iter().map(|step| LABELS[step.0 as usize])).leak(),
            steps: steps.leak(),
        }
    };
    Vec::from_iter(protocol.states().map(turn)).leak()
}

fn monitor_of(protocol: &Protocol, sends_at_the_end: bool) -> Monitor {
    let table = Table { turns: turns(protocol, sends_at_the_end), peer_of_turn: &[] };
    Monitor::new(table, &[], SessionId::fresh())
}

/// The rule itself, which keeps every early message.
struct Model<'a> {
    protocol: &'a Protocol,
    at: StateId,
    taken: Vec<Label>,
    /// Where the message after those may be received.
    next: Vec<StateId>,
}

impl Model<'_> {
    fn after(&self, state: StateId, label: Label) -> Option<StateId> {
        self.protocol.edges(state).find(|edge| edge.0 == Some(label.label())).map(|edge| edge.1)
    }

    fn labels(&self, state: StateId) -> impl Iterator<Item = &str> {
        self.protocol.edges(state).filter_map(|edge| edge.0)
    }

    fn early_labels(&self) -> Vec<&str> {
        if self.taken.is_empty() {
            return self.protocol.early_labels(self.at, None);
        }
        let labels: BTreeSet<_> = self.next.iter().flat_map(|&state| self.labels(state)).collect();
        labels.into_iter().collect()
    }

    fn take(&mut self, label: Label) {
        if self.taken.is_empty() {
            self.next = self.protocol.next_receives(self.at, None);
        }
        let after = self.next.iter().filter_map(|&state| self.after(state, label));
        let next = after.flat_map(|state| self.protocol.next_receives(state, None));
        self.next = BTreeSet::from_iter(next).into_iter().collect();
        self.taken.push(label);
    }

    /// Follows a step of the protocol. False if that brings it to an early message that it lacks.
    fn step(&mut self, label: Label) -> bool {
        self.at = self.after(self.at, label).unwrap();
        while self.protocol.kind(self.at) != Kind::Send && !self.taken.is_empty() {
            let label = self.taken.remove(0);
            let Some(next) = self.after(self.at, label) else { return false };
            self.at = next;
        }
        true
    }
}

#[derive(Debug, Default)]
struct Tally {
    taken: usize,
    refused_at_once: usize,
    refused_later: usize,
}

fn play(seed: u64, tally: &mut Tally) {
    let rng = &mut Rng::with_seed(seed);
    let protocol = &random_protocol(rng);
    let mut monitor = monitor_of(protocol, rng.bool());
    let mut model = Model { protocol, at: protocol.start(), taken: Vec::new(), next: Vec::new() };
    for _ in 0..40 {
        let kind = protocol.kind(model.at);
        assert_eq!(monitor.at.index(), model.at.index(), "seed {seed}: {protocol}");
        assert_eq!(monitor.is_in_step(), model.taken.is_empty(), "seed {seed}: {protocol}");
        if kind == Kind::Send && rng.u8(..3) > 0 {
            monitor.look_ahead();
            let allowed = model.early_labels();
            assert_eq!(monitor.expected(PeerId::ONLY), allowed, "seed {seed}: {protocol}");
            let label = Label(rng.usize(..LABELS.len()));
            if allowed.contains(&label.label()) {
                assert!(monitor.received_early(&label).is_ok(), "seed {seed}: {protocol}");
                model.take(label);
                tally.taken += 1;
            } else if rng.u8(..16) == 0 {
                assert!(monitor.received_early(&label).is_err(), "seed {seed}: {protocol}");
                tally.refused_at_once += 1;
                return;
            }
            continue;
        }
        let Some(label) = rng.choice(Vec::from_iter(model.labels(model.at))).map(Label::named)
        else {
            return;
        };
        let outcome = match kind {
            Kind::Send => monitor.sent(Sent { label: label.label_id(), site: Location::caller() }),
            _ => monitor.received(label.label_id()),
        };
        if !model.step(label) {
            assert!(matches!(outcome, Err(Refused::Received(..))), "seed {seed}: {protocol}");
            let expected = BTreeSet::from_iter(model.labels(model.at));
            assert_eq!(
                monitor.expected(PeerId::ONLY),
                Vec::from_iter(expected),
                "seed {seed}: {protocol}"
            );
            tally.refused_later += 1;
            return;
        }
        assert!(outcome.is_ok(), "seed {seed}: {protocol}");
    }
}

fn seeds() -> Range<u64> {
    0..10 * env::var("OVERTAKE_CASES").map_or(1000, |cases| cases.parse().unwrap())
}

#[test]
fn early_messages_are_judged_as_the_checker_assumes() {
    let mut tally = Tally::default();
    seeds().for_each(|seed| play(seed, &mut tally));
    assert!(tally.taken.min(tally.refused_at_once).min(tally.refused_later) > 0, "{tally:?}");
}

#[test]
fn early_sends_are_judged_as_if_each_were_kept() {
    let mut forgotten = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let protocol = &random_protocol(rng);
        let mut monitor = monitor_of(protocol, rng.bool());
        let mut model =
            Model { protocol, at: protocol.start(), taken: Vec::new(), next: Vec::new() };
        if !monitor.is_due() {
            continue;
        }
        let kinds = rng.usize(1..=LABELS.len());
        let mut early: VecDeque<_> =
            (0..rng.usize(..20)).map(|_| Label(rng.usize(..kinds))).collect();
        for label in &early {
            assert!(
                monitor.sent(Sent { label: label.label_id(), site: Location::caller() }).is_ok()
            );
        }
        forgotten += early.len() - monitor.early.len();
        for _ in 0..20 {
            let Some(label) = rng.choice(Vec::from_iter(model.labels(model.at))).map(Label::named)
            else {
                break;
            };
            model.step(label);
            let mut is_allowed = true;
            while is_allowed
                && protocol.kind(model.at) != Kind::Receive
                && let Some(sent) = early.pop_front()
            {
                is_allowed = model.after(model.at, sent).is_some() && model.step(sent);
            }
            let outcome = monitor.received(label.label_id());
            assert_eq!(
                (outcome.is_ok(), monitor.at.index()),
                (is_allowed, model.at.index()),
                "seed {seed}: {protocol}"
            );
            if !is_allowed || !monitor.is_due() {
                break;
            }
            assert_eq!(
                monitor.is_ahead_of(PeerId::ONLY),
                !early.is_empty(),
                "seed {seed}: {protocol}"
            );
        }
    }
    assert!(forgotten > 0);
}
