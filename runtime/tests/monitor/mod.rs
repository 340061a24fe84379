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
use crate::role::{LabelId, Message, PeerId, Turn, TurnId};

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

/// One in three has barriers, and one in three can abort.
fn random_protocol(rng: &mut Rng) -> Protocol {
    let mut builder = Builder::new();
    let mut states: Vec<_> = (0..rng.usize(2..7)).map(|_| builder.state()).collect();
    // The last has no steps, and so is the end.
    let (acting, has_barriers) = (states.len() - 1, rng.u8(..3) == 0);
    if rng.u8(..3) == 0 {
        states.push(builder.state());
        builder.abort(states[acting + 1]).unwrap();
    }
    for &from in &states[..acting] {
        let (sends, count) = (rng.bool(), rng.usize(1..=LABELS.len()));
        for label in rng.choose_multiple(LABELS, count) {
            let to = if rng.u8(..4) == 0 { from } else { states[rng.usize(..states.len())] };
            let add = if sends { Builder::send } else { Builder::receive };
            add(&mut builder, from, label, to).unwrap();
            if has_barriers && rng.u8(..5) == 0 {
                builder.barrier(from, label).unwrap();
            }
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
    let abort = protocol.states().find(|&state| protocol.kind(state) == Kind::Abort);
    let steps =
        protocol.states().flat_map(|state| (0..LABELS.len()).map(move |label| (state, label)));
    let barriers = steps
        .filter(|&(state, label)| protocol.leads_to_barrier(state, LABELS[label]))
        .map(|(state, label)| (state.index() as u32, label as u32));
    let table = Table {
        turns: turns(protocol, sends_at_the_end),
        peer_of_turn: &[],
        abort: abort.map(|state| TurnId(state.index() as u32)),
        barriers: Vec::from_iter(barriers).leak(),
    };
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

    fn leads_to_barrier(&self, state: StateId, label: Label) -> bool {
        self.protocol.leads_to_barrier(state, label.label())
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
        let open = self.next.iter().filter(|&&state| !self.leads_to_barrier(state, label));
        let after = open.filter_map(|&state| self.after(state, label));
        let next = after.flat_map(|state| self.protocol.next_receives(state, None));
        self.next = BTreeSet::from_iter(next).into_iter().collect();
        self.taken.push(label);
    }

    /// Follows a step of the protocol. False if that brings it to an early message that it lacks, or to a
    /// barrier before one.
    fn step(&mut self, mut label: Label) -> bool {
        loop {
            let Some(next) = self.after(self.at, label) else { return false };
            let from = std::mem::replace(&mut self.at, next);
            match self.protocol.kind(next) {
                _ if self.taken.is_empty() => return true,
                _ if self.leads_to_barrier(from, label) => return false,
                Kind::Send => return true,
                Kind::Abort => {
                    self.taken.clear();
                    return true;
                }
                _ => label = self.taken.remove(0),
            }
        }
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
            if protocol.kind(model.at) != Kind::Send {
                let expected = Vec::from_iter(BTreeSet::from_iter(model.labels(model.at)));
                assert_eq!(monitor.expected(PeerId::ONLY), expected, "seed {seed}: {protocol}");
            }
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
fn a_message_is_kept_if_the_one_before_it_may_lead_to_a_barrier() {
    let protocol = "[!a; ?b; @barrier; ?b; end, !c; rec X . ?b; X]".parse().unwrap();
    for (sent, is_allowed) in [("a", false), ("c", true)] {
        let mut monitor = monitor_of(&protocol, false);
        for _ in 0..2 {
            monitor.look_ahead();
            assert!(monitor.received_early(&Label::named("b")).is_ok());
        }
        let sent = Sent { label: Label::named(sent).label_id(), site: Location::caller() };
        assert_eq!(monitor.sent(sent).is_ok(), is_allowed);
    }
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
            let (mut next, mut is_allowed) = (Some(label), true);
            while let Some(label) = next.take() {
                let is_past_a_barrier =
                    model.leads_to_barrier(model.at, label) && !early.is_empty();
                is_allowed = model.step(label) && !is_past_a_barrier;
                if is_allowed && !matches!(protocol.kind(model.at), Kind::Receive | Kind::Abort) {
                    next = early.pop_front();
                }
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
