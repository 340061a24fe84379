//! An endpoint while checked code is running on it.

use std::mem;

use crate::__private::{
    helpers::exits::{EarlyExit, How},
    helpers::watch::{EarlyExits, Exit, Watch},
    holders::parking::{Parking, Parks},
};
use crate::{
    endpoint::Endpoint,
    link::{IfAbandoned, Link, Stamp},
    role::{Rest, Role},
};

/// What one checked function, with its helpers, knows of the endpoint that it runs.
pub(crate) struct Run<R: Role> {
    /// The link has this stamp for as long as no other code has used or replaced it.
    pub stamp: Stamp,
    /// Set if the function has yet to use the link, or has lent it.
    pub away: Option<Away<R>>,
    pub parking: Parking<R>,
    /// An early exit whose error may yet pass through more helpers.
    pub unjudged: Option<Box<EarlyExit>>,
    /// The endpoint outlives the function, and is then judged by where it stands.
    pub is_exchange: bool,
    /// The function also runs the other end, which cannot send while this one waits.
    pub runs_its_peer: bool,
    pub if_abandoned: IfAbandoned,
}

type FindSlot<R> = fn(&mut Parking<R>) -> &mut Link<R>;

pub(crate) struct Away<R: Role> {
    /// The phase at which the link must be when the function next uses it.
    pub rest: Rest,
    pub parked: Option<FindSlot<R>>,
    /// Code is not checked after a failure, so it must not go on with a replacement.
    pub was_dead: bool,
}

impl<R: Role> Run<R> {
    #[inline]
    pub fn new(rest: Rest, is_exchange: bool) -> Self {
        Self {
            stamp: Stamp::NONE,
            away: Some(Away { rest, parked: None, was_dead: false }),
            parking: Parking::default(),
            unjudged: None,
            is_exchange,
            runs_its_peer: false,
            if_abandoned: IfAbandoned::Die,
        }
    }

    /// Takes the link back into use, if the function has not begun on it or has lent it.
    #[inline]
    pub fn take_up(&mut self, link: &mut Link<R>) {
        let Some(Away { rest, parked, was_dead }) = self.away.take() else { return };
        if let Some(slot) = parked {
            if link.stamp != Stamp::GONE {
                // Other code has put another endpoint in its place.
                return slot(&mut self.parking).kill("it was replaced while it was lent");
            }
            mem::swap(link, slot(&mut self.parking));
        }
        if was_dead {
            link.kill("it was put in the place of a dead one, while that was lent");
        }
        self.stamp = link.begin(rest, self.if_abandoned);
    }

    /// Puts the link back in its place, if it is parked.
    #[inline]
    pub fn unpark(&mut self, link: &mut Link<R>) {
        if self.away.as_ref().is_some_and(|away| away.parked.is_some()) {
            self.take_up(link);
        }
    }
}

/// A function's hold on an endpoint, from which its operations take the link.
pub trait Source<'a, R: Role>: Sized {
    /// The link, for an operation. Any early exit before it is judged first.
    fn open(self) -> Open<'a, R>;

    fn lives(self) -> bool;

    /// The endpoint, which the analysis has shown to stand at `P`, for any code to use.
    fn lend<P: Parks<R>>(self) -> &'a mut Endpoint<R, P> {
        let Open { link, run, .. } = self.open();
        link.expect_at(P::REST);
        let was_dead = link.is_closed();
        run.away = Some(Away { rest: P::REST, parked: Some(Parking::link::<P>), was_dead });
        run.stamp = Stamp::NONE;
        let lent = run.parking.endpoint::<P>();
        lent.link = mem::replace(link, Link::gone("it was lent, and did not come back"));
        lent
    }
}

pub struct Open<'a, R: Role> {
    pub(crate) link: &'a mut Link<R>,
    pub(crate) run: &'a mut Run<R>,
    pub(crate) watch: &'a Watch,
    pub(crate) in_helper: bool,
}

impl<R: Role> Open<'_, R> {
    #[inline]
    pub(crate) fn again(&mut self) -> Open<'_, R> {
        Open { link: self.link, run: self.run, watch: self.watch, in_helper: self.in_helper }
    }

    #[inline(always)]
    pub(crate) fn go_on(&mut self) {
        // A mark that a jump has left behind holds only until the session moves.
        self.watch.set(Exit::Unseen);
        self.judge();
    }

    #[inline(always)]
    pub(crate) fn judge(&mut self) {
        if self.run.unjudged.is_some() || self.watch.unseen_exit().is_some() {
            self.judge_exit();
        }
    }

    #[cold]
    fn judge_exit(&mut self) {
        if let Some(exit) = self.run.unjudged.take() {
            exit.judge(self.link, self.watch, self.run.if_abandoned);
        }
        if let Some(line) = self.watch.unseen_exit() {
            self.link.abandon(self.run.if_abandoned, format_args!(
                "the helper called at line {line} was left from inside a macro, which cannot be followed"
            ));
        }
    }

    /// Takes an early exit in place of any that led to it. If its error may pass on, and that
    /// could save the link, it is judged only when the code goes on.
    #[cold]
    pub(crate) fn left_early(&mut self, exit: EarlyExit, by_helper: bool) {
        let survives = matches!(self.watch.early_exits(), EarlyExits::Survive);
        let may_pass_on = self.run.is_exchange || (by_helper && survives);
        let may_have_finished = survives && matches!(exit.how, How::InMacro(_));
        self.run.unjudged = Some(Box::new(exit));
        if !(may_have_finished || (may_pass_on && self.link.monitor.rest().is_some())) {
            self.judge();
        }
    }
}

impl<'a, R: Role> Source<'a, R> for &'a mut Open<'_, R> {
    #[inline]
    fn open(self) -> Open<'a, R> {
        self.run.take_up(self.link);
        self.go_on();
        self.again()
    }

    fn lives(self) -> bool {
        !self.open().link.is_closed()
    }
}
