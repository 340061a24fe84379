//! The subtyping game on `(p, q, w)`: a state of the subtype, a state of the supertype, and the
//! queue of sends that the supertype has yet to make.
//!
//! The rules are written once, in [`Game::moves`]. Search, replay and verifier all call it.

mod cycles;

use cycles::{abort_silent_loops, cycles};
use rustc_hash::FxHashMap;

use crate::{
    Fault, Kind, Machine, StateId,
    machine::{Edge, Label},
};

/// What the rules need to know of the queue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QueueView {
    pub front: Option<Label>,
    /// One more early send would pass `max_ahead`.
    pub full: bool,
}

/// What a move does besides changing the two states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    /// The supertype makes the send at the front of the queue.
    Pop,
    /// The subtype sends.
    Push(Label),
    /// The subtype receives or, having given up, lets a message pass.
    Receive(Label),
    /// An internal choice is made.
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub p: StateId,
    pub q: StateId,
    pub effect: Effect,
}

/// A rule that does not hold, and the label that it does not hold for, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    pub fault: Fault,
    pub label: Option<Label>,
}

/// Two machines over one alphabet.
pub(crate) struct Game {
    pub sub: Machine,
    pub sup: Machine,
    pub max_ahead: Option<u32>,
    /// `cycle(!, p)` for each state of the subtype.
    pub sends_for_ever: Vec<bool>,
    /// `cycle(?, q)` for each state of the supertype.
    pub receives_for_ever: Vec<bool>,
    /// For each label, the first one that the supertype treats in the same way in every state.
    /// A search queues that one instead, so `n` sends of two such labels make one queue, not `2^n`.
    pub stand_in: Vec<Label>,
}

impl Game {
    pub fn new(sub: &Machine, sup: &Machine, max_ahead: Option<u32>) -> Self {
        let mut labels = [&sub.labels[..], &sup.labels[..]].concat();
        labels.sort();
        labels.dedup();
        let (mut sub, sup) = (sub.over(&labels), sup.over(&labels));
        abort_silent_loops(&mut sub);
        // Only the supertype's states are phases.
        sub.phases.retain(|&(state, _)| sub.states[state].kind == Kind::HandOn);
        Self::aligned(sub, sup, max_ahead)
    }

    fn aligned(sub: Machine, sup: Machine, max_ahead: Option<u32>) -> Self {
        Self {
            sends_for_ever: cycles(&sub, Kind::Send),
            receives_for_ever: cycles(&sup, Kind::Receive),
            stand_in: stand_ins(&sup),
            sub,
            sup,
            max_ahead,
        }
    }

    /// The same runs, scheduled from the peer's side: the queue holds the peer's sends instead.
    /// It fails exactly when this game does, except that it cannot see `max_ahead` or phases.
    pub fn dual(&self) -> Self {
        Self::aligned(self.sup.flipped(), self.sub.flipped(), None)
    }

    /// Whether a proof of the dual game is a proof of this one.
    pub fn dual_proves(&self) -> bool {
        self.max_ahead.is_none() && !self.sub.hands_on()
    }

    pub fn view(&self, front: Option<Label>, length: usize) -> QueueView {
        QueueView { front, full: matches!(self.max_ahead, Some(most) if length >= most as usize) }
    }

    /// Replaces `moves` with the moves from `(p, q, queue)`. None, and no failure, is a win.
    pub fn moves(
        &self,
        p: StateId,
        q: StateId,
        queue: QueueView,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let fail = |fault, label| Err(Failure { fault, label });
        let (sub, sup) = (&self.sub.states[p], &self.sup.states[q]);
        moves.clear();
        match (sup.kind, queue.front) {
            // Only in the dual game, where the supertype is a program.
            (Kind::Choice, _) => {
                moves.extend(sup.edges.iter().map(|edge| Move {
                    p,
                    q: edge.to,
                    effect: Effect::Silent,
                }));
                return Ok(());
            }
            (Kind::Abort | Kind::HandOn, _) => return Ok(()),
            (Kind::Unreachable, _) => return fail(Fault::Unreachable, None),

            (Kind::Send, Some(label)) => {
                let Some(q) = sup.after(label) else { return fail(Fault::NotAllowed, Some(label)) };
                moves.push(Move { p, q, effect: Effect::Pop });
                return Ok(());
            }
            (Kind::End, Some(label)) => return fail(Fault::NotAllowed, Some(label)),
            (Kind::Receive, Some(label)) if self.receives_for_ever[q] => {
                return fail(Fault::NeverTaken, Some(label));
            }
            _ => {}
        }
        match (sub.kind, sup.kind) {
            (Kind::End, Kind::End) => {}
            (Kind::End, Kind::Receive) => return fail(Fault::Unread, None),
            (Kind::End, _) => return fail(Fault::Unfinished, None),

            (Kind::Receive, Kind::Receive) => {
                for &Edge { label, to: q } in &sup.edges {
                    let Some(p) = sub.after(label) else {
                        return fail(Fault::Unhandled, Some(label));
                    };
                    moves.push(Move { p, q, effect: Effect::Receive(label) });
                }
            }
            (Kind::Receive, Kind::End) => return fail(Fault::NothingToReceive, None),
            (Kind::Receive, _) => return fail(Fault::Deadlock, None),

            (Kind::Send, Kind::Receive) if self.sends_for_ever[p] => {
                return fail(Fault::EndlessSends, None);
            }
            (Kind::Send, Kind::Receive) if queue.full => return fail(Fault::TooFarAhead, None),
            (Kind::Send, _) => {
                for edge in &sub.edges {
                    moves.push(Move { p: edge.to, q, effect: Effect::Push(edge.label) });
                }
            }

            (Kind::Choice, _) => {
                moves.extend(sub.edges.iter().map(|edge| Move {
                    p: edge.to,
                    q,
                    effect: Effect::Silent,
                }));
            }
            // An early send is judged when it leaves the queue, even if its sender has given up.
            (Kind::Abort, _) if queue.front.is_some() => {
                moves.extend(sup.edges.iter().map(|edge| Move {
                    p,
                    q: edge.to,
                    effect: Effect::Receive(edge.label),
                }));
            }
            (Kind::Abort, _) => {}
            (Kind::HandOn, _) => {
                let wanted = self.sub.phases(p).next();
                if queue.front.is_some() || !self.sup.phases(q).any(|name| Some(name) == wanted) {
                    return fail(Fault::NotAtPhase, None);
                }
            }
            (Kind::Unreachable, _) => return fail(Fault::Unreachable, None),
        }
        Ok(())
    }
}

fn stand_ins(sup: &Machine) -> Vec<Label> {
    let mut uses = vec![Vec::new(); sup.labels.len()];
    for from in sup.states().filter(|&state| sup.kind(state) == Kind::Send) {
        for edge in &sup.states[from].edges {
            uses[edge.label].push((from, edge.to));
        }
    }
    let mut first = FxHashMap::default();
    let labelled = uses.into_iter().enumerate();
    labelled.map(|(label, uses)| *first.entry(uses).or_insert(Label::new(label))).collect()
}
