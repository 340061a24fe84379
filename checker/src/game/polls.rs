//! The rules for a subtype that looks at what is due: polls, waits for any peer, and `expects`.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{
    Among, Effect, Failure, Game, Letter, Move, Peers, Position, Way, Word, forecast::Early,
    rules::fail,
};
use crate::{
    Fault, Kind, StateId,
    machine::{Peer, State},
};

/// Where the subtype can get by "nothing yet" and silent moves, if that is never to a step.
struct Stall {
    polls: Vec<StateId>,
    gives_up: bool,
    hangs_up: bool,
}

impl Game {
    pub(super) fn expects(&self, at: Position, word: &mut impl Word, moves: &mut Vec<Move>) {
        moves.push(Move::new(at, self.answer(at, at.p, word), at.q, Effect::Silent));
        // A loop in silence that only these answers keep going.
        if self.stall(at, word).is_some_and(|stall| stall.polls.is_empty()) {
            moves.push(Move::new(at, self.given_up, at.q, Effect::Silent));
        }
    }

    pub(super) fn poll(
        &self,
        at: Position,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let poll = &self.sub.states[at.p];
        let awaited = self.polled(poll);
        let oldest = self.oldest_due(at, awaited, word);
        for arm in poll.arms() {
            let (receive, before) = (&self.sub.states[arm.to], moves.len());
            if !self.take_due(at, receive, word, moves)? {
                self.take_early(at, receive, moves)?;
            }
            for taken in &mut moves[before..] {
                taken.excused = oldest.is_some_and(|oldest| oldest != receive.peer);
            }
        }
        if poll.kind == Kind::WaitAny {
            return if oldest.is_some() { Ok(()) } else { self.wait(at, awaited, moves) };
        }

        let nothing_yet = Move::new(at, poll.edges[poll.arms().len()].to, at.q, Effect::Silent);
        if oldest.is_some() {
            // As in a choice, giving up is left to the branch that goes on.
            if !self.several || self.ahead.goes_on[nothing_yet.to.p] {
                moves.push(Move { excused: true, ..nothing_yet });
            }
            return Ok(());
        }
        moves.push(nothing_yet);
        self.way_on(at, word, moves)
    }

    /// A poll that is not due must not depend on a peer that sends early.
    fn way_on(
        &self,
        at: Position,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let Some(stall) = self.stall(at, word) else { return Ok(()) };
        let polls = || stall.polls.iter().map(|&poll| &self.sub.states[poll]);
        let mut peers = polls().flat_map(State::arms).map(|arm| self.sub.states[arm.to].peer);
        if stall.hangs_up || stall.gives_up && peers.any(|peer| !self.early(at, peer).is_empty()) {
            // No branch goes on, so giving up is not left to one.
            if self.several {
                moves.push(Move::new(at, self.given_up, at.q, Effect::Silent));
            }
            return Ok(());
        }
        // To poll until a message comes is to wait for it.
        let awaited = polls().fold(Peers::NONE, |peers, poll| peers.or(self.polled(poll)));
        self.wait(at, awaited, moves).or(fail(Fault::NoWayOn, None))
    }

    fn take_early(
        &self,
        at: Position,
        receive: &State,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        for &Early { label, forecast } in self.early(at, receive.peer).iter() {
            let letter = Letter::new(Way::Early, receive.peer, label);
            let Some(p) = receive.after(label) else {
                return fail(Fault::UnhandledEarly, Some(letter));
            };
            moves.push(Move::new(Position { forecast, ..at }, p, at.q, Effect::Push(letter)));
        }
        Ok(())
    }

    /// What can be next from `peer`, which is not due.
    fn early(&self, at: Position, peer: Peer) -> Rc<[Early]> {
        self.forecasts.borrow_mut().next(&self.sup, at, peer, !self.several, &self.work)
    }

    fn polled(&self, poll: &State) -> Peers {
        let peers = poll.arms().iter().map(|arm| Peers::one(self.sub.states[arm.to].peer));
        peers.fold(Peers::NONE, Peers::or)
    }

    /// Of these peers, the one whose message has been due for longest.
    fn oldest_due(&self, at: Position, peers: Peers, word: &mut impl Word) -> Option<Peer> {
        if self.several
            && let Some(letter) = word.first(Among { way: Way::Unread, peers })
        {
            return Some(letter.peer());
        }
        let sup = &self.sup.states[at.q];
        (sup.kind == Kind::Receive && peers.has(sup.peer)).then_some(sup.peer)
    }

    /// Where the `expects` of `question` leads.
    fn answer(&self, at: Position, question: StateId, word: &mut impl Word) -> StateId {
        let question = &self.sub.states[question];
        let yes = self.oldest_due(at, Peers::ALL, word) == Some(question.peer);
        question.edges[usize::from(!yes)].to
    }

    /// `None` if the subtype can reach a step with no early message. Whether that step is right is
    /// for its own rule to say.
    fn stall(&self, at: Position, word: &mut impl Word) -> Option<Stall> {
        let mut stall = Stall { polls: Vec::new(), gives_up: false, hangs_up: false };
        let (mut seen, mut pending) = (FxHashSet::default(), vec![at.p]);
        while let Some(id) = pending.pop() {
            self.work.set(self.work.get() + 1);
            let state = &self.sub.states[id];
            match state.kind {
                Kind::Send | Kind::SendAny | Kind::Receive | Kind::WaitAny => return None,
                Kind::End | Kind::HandOn | Kind::Unreachable => return None,
                Kind::Abort => stall.gives_up = true,
                Kind::HangUp => stall.hangs_up = true,
                _ if !seen.insert(id) => {}
                Kind::Choice => pending.extend(state.edges.iter().map(|edge| edge.to)),
                Kind::Expects => pending.push(self.answer(at, id, word)),
                Kind::Poll if self.oldest_due(at, self.polled(state), word).is_some() => {
                    return None;
                }
                Kind::Poll => {
                    stall.polls.push(id);
                    pending.push(state.edges[state.arms().len()].to);
                }
            }
        }
        Some(stall)
    }
}
