//! The moves from one configuration. The first rule that fits applies.

use super::{
    Among, Effect, Failure, Game, Letter, Move, Peers, Position, Way, Word, aborts::Prospect,
    forecast::Forecast,
};
use crate::{
    Fault, Kind, StateId,
    machine::{Edge, State},
};

pub(super) fn fail<T>(fault: Fault, letter: Option<Letter>) -> Result<T, Failure> {
    Err(Failure { fault, letter })
}

impl Move {
    #[inline(always)]
    pub(super) fn new(from: Position, p: StateId, q: StateId, effect: Effect) -> Self {
        Self { to: Position { p, q, ..from }, effect, excused: false }
    }
}

impl Game {
    /// Replaces `moves` with the moves from `(at, word)`. None, and no failure, is a win.
    pub fn moves(
        &self,
        mut at: Position,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        moves.clear();
        if !self.has_barrier {
            return self.add_moves(at, word, moves);
        }
        if std::mem::take(&mut at.at_barrier) {
            forbid(word, Among::all(Way::Sent), Fault::PastBarrier)?;
            // No checked peer sends past a barrier either.
            if word.has(Among::all(Way::Early)) {
                return Ok(());
            }
        }
        self.add_moves(at, word, moves)?;
        for Move { to, effect, .. } in moves {
            // With one peer, these are the moves in which the supertype takes an edge.
            if let Effect::Pop(letter) | Effect::Pass(letter) = effect {
                to.at_barrier = self.sup.is_barrier(at.q, letter.label());
            }
        }
        Ok(())
    }

    /// The rules that do not concern barriers.
    #[inline(always)]
    fn add_moves(
        &self,
        mut at: Position,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        if self.observes && at.forecast != Forecast::NONE {
            let holds = |peer| word.has(Among::one(Way::Early, peer));
            at.forecast = self.forecasts.borrow_mut().retain(at.forecast, holds);
        }
        let Position { p, q, .. } = at;
        let (sub, sup) = (&self.sub.states[p], &self.sup.states[q]);

        // The supertype catches up.
        match sup.kind {
            Kind::Send => {
                if let Some(letter) = word.first(Among::one(Way::Sent, sup.peer)) {
                    let Some(q) = sup.after(letter.label()) else {
                        return fail(Fault::NotAllowed, Some(letter));
                    };
                    moves.push(Move::new(at, p, q, Effect::Pop(letter)));
                    return Ok(());
                }
            }
            Kind::Receive => {
                if self.observes
                    && let Some(letter) = word.first(Among::one(Way::Early, sup.peer))
                {
                    // No checked peer sends a label that the supertype lacks.
                    let caught_up = sup.after(letter.label());
                    moves.extend(caught_up.map(|q| Move::new(at, p, q, Effect::Pop(letter))));
                    return Ok(());
                }
                if self.receives_for_ever[q] {
                    forbid(word, Among::all(Way::Sent), Fault::NeverTaken)?;
                }
            }
            Kind::End if self.observes && word.has(Among::all(Way::Early)) => return Ok(()),
            Kind::End => forbid(word, Among::all(Way::Sent), Fault::NotAllowed)?,
            Kind::Abort => return self.after_abort(at, moves),

            // Only in the dual game, where the supertype is a program.
            Kind::Choice => {
                moves
                    .extend(sup.edges.iter().map(|edge| Move::new(at, p, edge.to, Effect::Silent)));
                return Ok(());
            }
            Kind::HangUp | Kind::HandOn => return Ok(()),
            Kind::Unreachable | Kind::Poll | Kind::WaitAny | Kind::Expects | Kind::SendAny => {
                return fail(Fault::Unreachable, None);
            }
        }
        if self.several || self.variant.fair {
            self.nothing_is_left(at, word)?;
        }

        match sub.kind {
            Kind::Send => return self.send(at, sub, sup, word, moves),
            Kind::SendAny => return self.send_any(at, word, moves),
            Kind::Receive => {
                if !self.take_due(at, sub, word, moves)? {
                    return self.wait(at, Peers::one(sub.peer), moves);
                }
            }
            Kind::Choice => {
                // With several peers, a branch that only gives up is left to one that goes on. It
                // is a prefix of that one, which makes the later choices that suit its early sends.
                let drops = self.several && self.ahead.goes_on[p];
                for edge in &sub.edges {
                    if !drops || self.ahead.goes_on[edge.to] {
                        moves.push(Move::new(at, edge.to, q, Effect::Silent));
                    }
                }
            }
            Kind::Poll | Kind::WaitAny => return self.poll(at, word, moves),
            Kind::Expects => self.expects(at, word, moves),
            // An early send is judged when it leaves the word, even if its sender has given up.
            Kind::Abort | Kind::HangUp => {
                if word.has(Among::all(Way::Sent)) {
                    let way = if sup.kind == Kind::Send { Way::Sent } else { Way::Unread };
                    for &Edge { label, to } in &sup.edges {
                        let effect = Effect::Pass(Letter::new(way, sup.peer, label));
                        moves.push(Move { excused: true, ..Move::new(at, p, to, effect) });
                    }
                }
            }
            // Letters that are left in the word have been refused above.
            Kind::End => match sup.kind {
                Kind::End => {}
                Kind::Receive => return fail(Fault::Unread, None),
                _ => return fail(Fault::Unfinished, None),
            },
            Kind::HandOn => {
                let wanted = self.sub.phases(p).next();
                let ways = [Way::Sent, Way::Unread, Way::Early];
                if !self.sup.phases(q).any(|name| Some(name) == wanted)
                    || ways.into_iter().any(|way| word.has(Among::all(way)))
                {
                    return fail(Fault::NotAtPhase, None);
                }
            }
            Kind::Unreachable => return fail(Fault::Unreachable, None),
        }
        Ok(())
    }

    /// Refuses a message that the side which is behind can never catch up with. With one peer and
    /// no fairness, the other rules do so.
    fn nothing_is_left(&self, at: Position, word: &mut impl Word) -> Result<(), Failure> {
        let (sub, sup) = (&self.sub.states[at.p], &self.sup.states[at.q]);
        let stranded = Among { way: Way::Sent, peers: self.ahead.sup_sends[at.q].others() };
        forbid(word, stranded, Fault::NotAllowed)?;
        let ignored = Among { way: Way::Unread, peers: self.ahead.sub_receives[at.p].others() };
        match sub.kind {
            Kind::HandOn | Kind::Unreachable => return Ok(()),
            Kind::End => forbid(word, ignored, Fault::Unread)?,
            _ => forbid(word, ignored, Fault::NeverRead)?,
        }
        match (sub.kind, sup.kind) {
            (Kind::Send, Kind::Receive) if ignored.peers.has(sup.peer) => {
                fail(Fault::NeverRead, None)
            }
            (Kind::Send, Kind::Send) if !self.ahead.sub_sends[at.p].has(sup.peer) => {
                fail(Fault::NeverSent, None)
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn send(
        &self,
        at: Position,
        sub: &State,
        sup: &State,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let early = is_early(sub, sup);
        if early && self.prospects.is_some() && self.aborts_before_next_send(at, word) {
            return fail(Fault::AfterAbort, None);
        }
        if early && self.sends_for_ever[at.p] {
            return fail(Fault::EndlessSends, None);
        }
        if early && matches!(self.variant.max_ahead, Some(most) if word.sends() >= most as usize) {
            return fail(Fault::TooFarAhead, None);
        }
        for &Edge { label, to } in &sub.edges {
            let effect = Effect::Push(Letter::new(Way::Sent, sub.peer, label));
            moves.push(Move::new(at, to, at.q, effect));
        }
        // Under fairness the subtype may give up anywhere, so that each early send is judged.
        // Straight after the send is enough: the supertype then takes every way that it could later.
        if early && self.variant.fair {
            for index in 0..sub.edges.len() {
                moves.push(Move::new(at, self.given_up, at.q, moves[index].effect));
            }
        }
        Ok(())
    }

    /// The play is over, but the subtype must still handle what it has received. So it goes straight to a
    /// state that it claims to be unreachable, if it can get there.
    fn after_abort(&self, at: Position, moves: &mut Vec<Move>) -> Result<(), Failure> {
        match self.unreachable_ahead.get(at.p.index()) {
            Some(&Some(state)) if state == at.p => return fail(Fault::Unreachable, None),
            Some(&Some(state)) => moves.push(Move::new(at, state, at.q, Effect::Silent)),
            _ => {}
        }
        Ok(())
    }

    /// Whether every run of the supertype aborts before it has made the sends of `word` and one more.
    fn aborts_before_next_send(&self, at: Position, word: &mut impl Word) -> bool {
        self.prospects.as_ref().is_some_and(|prospects| {
            let now = prospects.borrow_mut().at(&self.sup, at.q);
            let read = |before, sent: Letter| {
                prospects.borrow_mut().after(&self.sup, before, sent.label())
            };
            word.outcomes(now, read).contains(&Prospect::ALWAYS_ABORTS)
        })
    }

    /// The monitor picks the labels, so it must stand where the supertype does: at this send.
    fn send_any(
        &self,
        at: Position,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let (sub, sup) = (&self.sub.states[at.p], &self.sup.states[at.q]);
        // After the end every label is pushed, and is refused as any send would be.
        let has_ended = sup.kind == Kind::End;
        if !has_ended && (is_early(sub, sup) || self.several && word.has(Among::all(Way::Unread))) {
            return fail(Fault::AnyIsEarly, None);
        }
        for &Edge { label, to } in &sub.edges {
            if has_ended || sup.after(label).is_some() {
                let effect = Effect::Push(Letter::new(Way::Sent, sub.peer, label));
                moves.push(Move::new(at, to, at.q, effect));
            }
        }
        // Any other label gives up. As in a choice, that is left to a branch that goes on; and with
        // one peer, no early send is left to judge.
        if self.several && moves.is_empty() {
            moves.push(Move::new(at, self.given_up, at.q, Effect::Silent));
        }
        Ok(())
    }

    /// Adds the moves in which `receive` takes a message that is due. False if none is.
    #[inline(always)]
    pub(super) fn take_due(
        &self,
        at: Position,
        receive: &State,
        word: &mut impl Word,
        moves: &mut Vec<Move>,
    ) -> Result<bool, Failure> {
        if self.several
            && let Some(letter) = word.first(Among::one(Way::Unread, receive.peer))
        {
            let Some(p) = receive.after(letter.label()) else {
                return fail(Fault::Unhandled, Some(letter));
            };
            moves.push(Move::new(at, p, at.q, Effect::Pop(letter)));
            return Ok(true);
        }
        let sup = &self.sup.states[at.q];
        if !matches!(sup.kind, Kind::Receive) || sup.peer.index() != receive.peer.index() {
            return Ok(false);
        }
        for &Edge { label, to: q } in &sup.edges {
            let letter = Letter::new(Way::Unread, sup.peer, label);
            let Some(p) = receive.after(label) else { return fail(Fault::Unhandled, Some(letter)) };
            moves.push(Move::new(at, p, q, Effect::Pass(letter)));
        }
        Ok(true)
    }

    /// The subtype waits for peers of which none is due, so the supertype must receive from another.
    pub(super) fn wait(
        &self,
        at: Position,
        awaited: Peers,
        moves: &mut Vec<Move>,
    ) -> Result<(), Failure> {
        let sup = &self.sup.states[at.q];
        if sup.kind == Kind::Send {
            return fail(Fault::Deadlock, None);
        }
        if sup.kind == Kind::End || !self.ahead.sup_receives[at.q].meets(awaited) {
            return fail(Fault::NothingToReceive, None);
        }
        for &Edge { label, to } in &sup.edges {
            let effect = Effect::Push(Letter::new(Way::Unread, sup.peer, label));
            moves.push(Move::new(at, at.p, to, effect));
        }
        Ok(())
    }
}

/// Whether the send of `sub` overtakes the step of `sup`.
#[inline(always)]
pub(crate) fn is_early(sub: &State, sup: &State) -> bool {
    match sup.kind {
        Kind::Receive => true,
        Kind::Send => sup.peer.index() != sub.peer.index(),
        _ => false,
    }
}

/// Fails if one of these channels has a letter.
fn forbid(word: &mut impl Word, among: Among, fault: Fault) -> Result<(), Failure> {
    if word.has(among) { fail(fault, word.first(among)) } else { Ok(()) }
}
