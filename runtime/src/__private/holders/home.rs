//! Where an endpoint lives while a function plays it: in a parameter, a `let`, or a field.
//!
//! Other code may use a field between two operations. So each function stamps the link that it has
//! begun on, and never goes on with another.

use std::{any::Any, future::poll_fn, panic::Location};

use crate::__private::{
    helpers::watch::Watch,
    holders::open::{Away, Open, Run, Source},
    holders::parking::Parks,
};
use crate::{
    endpoint::Endpoint,
    handle,
    link::{IfAbandoned, Link, Stamp},
    role::{Phase, Rest, Role},
    transport::memory::ChannelId,
};

pub struct Home<R: Role> {
    pub(crate) run: Run<R>,
    /// A dead link, which every later operation gets once other code has replaced the endpoint.
    lost: Option<Box<Link<R>>>,
}

impl<R: Role> Home<R> {
    #[inline]
    fn new<P: Phase<R>>(is_exchange: bool) -> Self {
        Self { run: Run::new(P::REST, is_exchange), lost: None }
    }

    #[inline]
    pub fn on<'a, P>(
        &'a mut self,
        endpoint: &'a mut Endpoint<R, P>,
        watch: &'a Watch,
    ) -> Place<'a, R, P> {
        Place { home: self, endpoint, watch }
    }
}

/// The home of the field of a method's `self`.
#[inline]
pub(crate) fn field<R: Role, P: Phase<R>>(_: &Endpoint<R, P>) -> Home<R> {
    Home::new::<P>(true)
}

/// An endpoint with its home, for one operation.
pub struct Place<'a, R: Role, P> {
    home: &'a mut Home<R>,
    endpoint: &'a mut Endpoint<R, P>,
    watch: &'a Watch,
}

/// Stands for an assignment to an endpoint. The code after it is checked from the phase on.
pub fn replace<R: Role, P: Phase<R>>(new: Endpoint<R, P>, place: Place<'_, R, P>) {
    place.home.run.unpark(&mut place.endpoint.link);
    *place.endpoint = new;
    release(place);
}

/// Called before a method that may replace the endpoint. The function goes on with whichever endpoint
/// it then finds.
pub fn release<R: Role, P: Phase<R>>(place: Place<'_, R, P>) {
    place.home.run.unpark(&mut place.endpoint.link);
    let Run { is_exchange, if_abandoned, .. } = place.home.run;
    *place.home = Home::new::<P>(is_exchange);
    place.home.run.if_abandoned = if_abandoned;
    place.watch.begin();
}

impl<R: Role, P: Phase<R>> Place<'_, R, P> {
    /// Says that the function has `recover`.
    #[inline(always)]
    pub fn recovering(self) -> Self {
        self.home.run.if_abandoned = IfAbandoned::Recover;
        self
    }

    /// Whether an earlier exchange has left messages to discard. If so, `recover` must be awaited.
    #[inline(always)]
    pub fn must_recover(self) -> bool {
        self.endpoint.link.must_recover(P::REST)
    }

    /// Discards those messages. If that fails, the next operation gives the error.
    #[track_caller]
    pub fn recover(self) -> impl Future<Output = ()> {
        let (link, mut known_recoverable, site) =
            (&mut self.endpoint.link, Vec::new(), Location::caller());
        poll_fn(move |cx| link.poll_recovery(cx, P::REST, &mut known_recoverable, site))
    }

    /// The function `name` returns. One that is no exchange must have played the protocol out.
    #[inline]
    #[track_caller]
    pub fn finish(self, failed: bool, is_exchange: bool, name: &str) -> Option<crate::Error> {
        let (run, link) = (&mut self.home.run, &mut self.endpoint.link);
        run.unpark(link);
        let is_followed =
            run.stamp == link.stamp && run.unjudged.is_none() && self.watch.unseen_exit().is_none();
        if !failed && (is_followed || !run.is_exchange && run.away.is_some()) {
            return link.expect_to_return_at(if is_exchange { P::REST } else { Rest::End }, name);
        }
        None
    }
}

impl<'a, R: Role, P: Phase<R>> Source<'a, R> for Place<'a, R, P> {
    #[inline(always)]
    fn open(self) -> Open<'a, R> {
        let Self { home: Home { run, lost }, endpoint: Endpoint { link, .. }, watch } = self;
        if run.stamp != link.stamp && !take_up::<R, P>(run, link) {
            return Open { link: stand_in(lost), run, watch, in_helper: false };
        }
        let mut open = Open { link, run, watch, in_helper: false };
        open.go_on();
        open
    }

    /// This does not begin an exchange, so that a function may call it, reconnect, and then begin.
    fn lives(self) -> bool {
        match self.home.run.away {
            Some(Away { parked: None, .. }) => self.endpoint.is_alive(),
            _ => !self.open().link.is_closed(),
        }
    }

    /// At its own phase it stays where it is.
    #[inline]
    fn lend<Q: Parks<R>>(mut self) -> &'a mut Endpoint<R, Q> {
        if !(self.endpoint as &mut dyn Any).is::<Endpoint<R, Q>>() {
            return Opened(self.open()).lend();
        }
        if !matches!(self.home.run.away, Some(Away { parked: None, .. })) {
            let Open { link, run, .. } = self.again().open();
            // Anywhere else it keeps its stamp, and an exchange that is begun on it kills it.
            if link.is_at(P::REST) {
                (run.away, run.stamp) =
                    (Some(Away { rest: P::REST, parked: None, was_dead: false }), Stamp::NONE);
            }
        }
        (self.endpoint as &mut dyn Any).downcast_mut().expect("its type was just tested")
    }
}

impl<R: Role, P: Phase<R>> Place<'_, R, P> {
    #[inline]
    fn again(&mut self) -> Place<'_, R, P> {
        Place { home: self.home, endpoint: self.endpoint, watch: self.watch }
    }
}

/// Goes on with a link that does not bear this function's stamp, unless it is another link.
/// Each exchange begins here. Inlined, it folds to a few stores; a debug build would only grow.
#[cfg_attr(not(debug_assertions), inline(always))]
fn take_up<R: Role, P: Phase<R>>(run: &mut Run<R>, link: &mut Link<R>) -> bool {
    let Some(Away { rest, parked: None, was_dead: false }) = run.away else {
        return rejoin(run, link, P::REST);
    };
    (run.away, run.stamp) = (None, link.begin(rest, run.if_abandoned));
    true
}

/// Goes on with a link that other code has used. The first exchange of that code began at `rest`,
/// recovered, or killed the link.
#[inline(never)]
fn rejoin<R: Role>(run: &mut Run<R>, link: &mut Link<R>, rest: Rest) -> bool {
    run.take_up(link);
    link.reclaim();
    let is_same = run.stamp.is_of_the_same_link(link.stamp);
    if run.stamp != link.stamp {
        let has_lost_messages = is_same && link.has_interrupted(run.stamp);
        run.stamp = if is_same { link.begin(rest, run.if_abandoned) } else { Stamp::NONE };
        if has_lost_messages {
            link.abandon(
                run.if_abandoned,
                "another exchange began in the middle of this one, and discarded its messages",
            );
        }
    }
    is_same
}

#[cold]
fn stand_in<R: Role>(lost: &mut Option<Box<Link<R>>>) -> &mut Link<R> {
    let reason = "it was replaced while this function was using it";
    lost.get_or_insert_with(|| Box::new(Link::gone(reason)))
}

struct Opened<'a, R: Role>(Open<'a, R>);

impl<'a, R: Role> Source<'a, R> for Opened<'a, R> {
    fn open(self) -> Open<'a, R> {
        self.0
    }

    fn lives(self) -> bool {
        !self.0.link.is_closed()
    }
}

/// A parameter or a `let`. It only borrows the variable, which is then dropped when it would be
/// without the macro.
pub struct Variable<'a, R: Role, P> {
    home: Home<R>,
    endpoint: &'a mut Endpoint<R, P>,
    watch: &'a Watch,
}

#[inline]
pub(crate) fn open<'a, R: Role, P: Phase<R>>(
    endpoint: &'a mut Endpoint<R, P>,
    watch: &'a Watch,
    is_exchange: bool,
) -> (Variable<'a, R, P>, handle::Endpoint<R, P>) {
    watch.begin();
    (Variable { home: Home::new::<P>(is_exchange), endpoint, watch }, handle::Endpoint::new())
}

impl<'a, R: Role, P: Phase<R>> Variable<'a, R, P> {
    #[inline]
    pub fn place(&mut self) -> Place<'_, R, P> {
        self.home.on(self.endpoint, self.watch)
    }

    /// Makes the exchange `name` put the endpoint in order when it is left.
    #[inline]
    pub fn guarded(self, name: &'static str) -> Exchange<'a, R, P> {
        Exchange { variable: self, name }
    }

    pub fn channel(&mut self) -> Option<ChannelId> {
        self.endpoint.link.transport.channel()
    }

    /// `channels` are those of all the endpoints that the function keeps, with this one.
    pub fn find_peer(&mut self, channels: &[Option<ChannelId>]) {
        let own = self.channel();
        let same = channels.iter().filter(|&&channel| own.is_some() && channel == own);
        self.home.run.runs_its_peer = same.count() > 1;
        if self.home.run.runs_its_peer {
            self.endpoint.link.transport.lift_bound();
        }
    }
}

/// An endpoint that dies unless it is left at its phase, or can be recovered. It would also die without this guard, at its
/// next use, so leaking the guard is harmless. With the guard, the peer is told at once.
pub struct Exchange<'a, R: Role, P: Phase<R>> {
    variable: Variable<'a, R, P>,
    name: &'static str,
}

impl<R: Role, P: Phase<R>> Exchange<'_, R, P> {
    #[inline]
    pub fn place(&mut self) -> Place<'_, R, P> {
        self.variable.place()
    }
}

impl<R: Role, P: Phase<R>> Drop for Exchange<'_, R, P> {
    #[inline]
    fn drop(&mut self) {
        let Variable { home, endpoint: Endpoint { link, .. }, .. } = &mut self.variable;
        home.run.unpark(link);
        let recovers = home.run.if_abandoned == IfAbandoned::Recover;
        if !(link.is_at(P::REST) || (recovers && link.is_recoverable(P::REST))) {
            link.kill_unfinished(Some(self.name));
        }
    }
}
