//! The subtyping game on `(p, q, w)`: a state of the subtype, a state of the supertype, and the
//! word of messages on which they are out of step.
//!
//! The rules are written once, in [`Game::moves`]. Search, replay and verifier all call it. The
//! rule on infinite plays is in [`endless`].

mod aborts;
mod cycles;
pub(crate) mod endless;
mod forecast;
mod polls;
mod rules;
mod word;

use std::cell::{Cell, RefCell};

use aborts::Prospects;
use cycles::{abort_silent_loops, cycles, going_on, peers_ahead, unreachable_ahead, while_due};
use forecast::{Forecast, Forecasts};
pub(crate) use rules::is_early;
use rustc_hash::FxHashMap;
pub(crate) use word::{Among, Channel, Channels, Letter, Peers, Way, Word};

use crate::{
    Fault, Kind, Machine, StateId,
    machine::{Label, State},
};

/// A configuration, but for its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub p: StateId,
    pub q: StateId,
    forecast: Forecast,
    /// The last move of the supertype has led to a barrier.
    at_barrier: bool,
}

impl std::hash::Hash for Position {
    // Written out because the macros run this unoptimised, where each field costs several calls.
    #[inline(always)]
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        let states = (self.p.index() as u64) << 32 | self.q.index() as u64;
        hasher.write_u64(states ^ (self.forecast.index() as u64) << 16);
    }
}

/// What a move does besides changing the position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The side that was behind catches up with the first letter of a channel.
    Pop(Letter),
    /// One side moves, and the other falls behind.
    Push(Letter),
    /// The supertype moves, and the subtype moves with it or has given up.
    Pass(Letter),
    /// No message moves.
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub to: Position,
    pub effect: Effect,
    /// It passes over a message that is due, or follows giving up. The rule on infinite plays does
    /// not bind a play with infinitely many such moves.
    pub excused: bool,
}

/// A rule that does not hold, and the letter that it does not hold for, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    pub fault: Fault,
    pub letter: Option<Letter>,
}

/// Which game is played on two machines.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Variant {
    pub max_ahead: Option<u32>,
    pub fair: bool,
}

/// What each state can still do. Only games with several peers, and fair ones, ask.
#[derive(Default)]
struct Ahead {
    sub_sends: Vec<Peers>,
    sub_receives: Vec<Peers>,
    sup_sends: Vec<Peers>,
    sup_receives: Vec<Peers>,
    /// The subtype can do more than give up.
    goes_on: Vec<bool>,
}

/// Two machines over one alphabet and one list of peers.
pub(crate) struct Game {
    pub sub: Machine,
    pub sup: Machine,
    pub variant: Variant,
    /// There is more than one peer. Only then can `?` have a letter.
    pub several: bool,
    /// The subtype polls, waits for any peer or asks `expects`. Only then can `^` have a letter.
    pub observes: bool,
    /// The subtype has a [`Kind::SendAny`].
    sends_any: bool,
    /// The supertype has a barrier.
    has_barrier: bool,
    /// Only where the supertype is a protocol that can abort.
    prospects: Option<RefCell<Prospects>>,
    /// Only where the supertype can abort: see [`unreachable_ahead`].
    unreachable_ahead: Vec<Option<StateId>>,
    /// `cycle(!, p)` for each state of the subtype. With one peer, this and the next are the rule on
    /// infinite plays. In other games they are false.
    pub sends_for_ever: Vec<bool>,
    /// `cycle(?, q)` for each state of the supertype.
    pub receives_for_ever: Vec<bool>,
    /// A state added to the subtype, where the rules make it give up. A plain game has none.
    pub given_up: StateId,
    ahead: Ahead,
    /// For each way and label, the first label that the side which is behind treats alike.
    stand_ins: [Vec<Label>; 3],
    forecasts: RefCell<Forecasts>,
    work: Cell<usize>,
}

impl Game {
    /// The machines must both name their peers, or neither, and have few enough between them.
    pub fn new(sub: &Machine, sup: &Machine, variant: Variant) -> Self {
        let union = |ours: &[String], theirs: &[String]| {
            let mut names = [ours, theirs].concat();
            names.sort();
            names.dedup();
            names
        };
        let (labels, peers) = (union(&sub.labels, &sup.labels), union(&sub.peers, &sup.peers));
        assert!(labels.len() < Letter::LABELS, "too many labels");
        let (mut sub, sup) = (sub.over(&labels, &peers), sup.over(&labels, &peers));
        abort_silent_loops(&mut sub);
        // Only the supertype's states are phases.
        sub.phases.retain(|&(state, _)| sub.states[state].kind == Kind::HandOn);
        let prospects = sup.has_abort().then(|| RefCell::new(Prospects::new(&sup)));
        let unreachable_ahead = if sup.has_abort() { unreachable_ahead(&sub) } else { Vec::new() };
        Self {
            has_barrier: sup.has_barrier(),
            prospects,
            unreachable_ahead,
            ..Self::aligned(sub, sup, variant)
        }
    }

    fn aligned(mut sub: Machine, sup: Machine, variant: Variant) -> Self {
        // States that are never reached do not count, so that minimising keeps the game.
        let several = sub.peers.len() > 1
            && sub.peers_from(sub.start).union(&sup.peers_from(sup.start)).count() > 1;
        let (mut observes, mut sends_any) = (false, false);
        for state in &sub.states {
            observes |= state.kind.observes();
            sends_any |= matches!(state.kind, Kind::SendAny);
        }
        let given_up = StateId::new(sub.states.len());
        if several || observes || variant.fair {
            sub.states.push(State::leaf(Kind::Abort));
        }
        let due = (observes && !several).then(|| while_due(&sub));
        let due = due.as_ref().unwrap_or(&sub);
        let (sends_for_ever, receives_for_ever, ahead) = if several || variant.fair {
            let ahead = Ahead {
                sub_sends: peers_ahead(&sub, Kind::Send),
                sub_receives: peers_ahead(due, Kind::Receive),
                sup_sends: peers_ahead(&sup, Kind::Send),
                sup_receives: peers_ahead(&sup, Kind::Receive),
                goes_on: going_on(&sub),
            };
            (vec![false; sub.states.len()], vec![false; sup.states.len()], ahead)
        } else {
            (cycles(due, Kind::Send), cycles(&sup, Kind::Receive), Ahead::default())
        };
        let stand_ins = [
            stand_ins(&sup, Kind::Send),
            if several { stand_ins(&sub, Kind::Receive) } else { Vec::new() },
            if observes { stand_ins(&sup, Kind::Receive) } else { Vec::new() },
        ];
        Self {
            sub,
            sup,
            variant,
            several,
            observes,
            sends_any,
            has_barrier: false,
            prospects: None,
            unreachable_ahead: Vec::new(),
            sends_for_ever,
            receives_for_ever,
            given_up,
            ahead,
            stand_ins,
            forecasts: RefCell::default(),
            work: Cell::new(0),
        }
    }

    pub fn start(&self) -> Position {
        Position {
            p: self.sub.start,
            q: self.sup.start,
            forecast: Forecast::NONE,
            at_barrier: false,
        }
    }

    /// One peer, no fairness, no `abort` or barrier, and a subtype whose moves do not depend on
    /// where the supertype stands: the game that has a dual.
    pub fn is_plain(&self) -> bool {
        let is_marked = self.has_barrier || self.prospects.is_some();
        !(self.several || self.observes || self.sends_any || self.variant.fair || is_marked)
    }

    /// The same runs of a plain game, scheduled from the peer's side: the word holds the peer's
    /// sends instead. It fails exactly when this game does, except that it cannot see `max_ahead`
    /// or phases.
    pub fn dual(&self) -> Self {
        Self::aligned(self.sup.flipped(), self.sub.flipped(), Variant::default())
    }

    /// Whether a proof of the dual game is a proof of this one.
    pub fn dual_proves(&self) -> bool {
        self.is_plain() && self.variant.max_ahead.is_none() && !self.sub.hands_on()
    }

    /// Whether a proof must also look at the cycles of the game.
    pub fn watches_cycles(&self) -> bool {
        self.several && !self.variant.fair
    }

    /// The letter that a search pushes in place of `letter`. No rule can tell the two apart, and
    /// `n` pushes of two such letters then make one word, not `2^n`.
    #[inline(always)]
    pub fn stand_in(&self, letter: Letter) -> Letter {
        let way = letter.way();
        Letter::new(way, letter.peer(), self.stand_ins[way as usize][letter.label()])
    }

    /// The steps that the rules have taken, in searches of their own, since this was last asked.
    #[inline(always)]
    pub fn work(&self) -> usize {
        let polling = if self.observes { self.work.take() } else { 0 };
        match &self.prospects {
            Some(prospects) => polling + std::mem::take(&mut prospects.borrow_mut().work),
            None => polling,
        }
    }
}

fn stand_ins(machine: &Machine, kind: Kind) -> Vec<Label> {
    let mut uses = vec![Vec::new(); machine.labels.len()];
    for from in machine.states().filter(|&state| machine.kind(state) == kind) {
        for edge in &machine.states[from].edges {
            uses[edge.label].push((from, edge.to, machine.is_barrier(from, edge.label)));
        }
    }
    let mut first = FxHashMap::default();
    let labelled = uses.into_iter().enumerate();
    labelled.map(|(label, uses)| *first.entry(uses).or_insert(Label::new(label))).collect()
}
