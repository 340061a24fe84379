//! Handing an endpoint on, lending it at a phase, and giving it up.

use std::mem;

use crate::__private::{
    checks::fingerprint::{AsChecked, Judged},
    holders::home::Place,
    holders::open::{Open, Source},
    holders::parking::Parks,
};
use crate::{
    endpoint::Endpoint,
    handle::{self, At},
    link::{DueAt, Link},
    role::{Phase, Role},
};

/// What stands for a field, which keeps its own name.
#[inline]
pub fn handle_of<R: Role, P>(_: &Endpoint<R, P>) -> handle::Endpoint<R, P> {
    handle::Endpoint::new()
}

/// Gives the endpoint, if the phase that `at` or `at_mut` names is the one that was checked. It is a
/// trait so that its error does not show this crate's source.
#[diagnostic::on_unimplemented(
    message = "`{P}` is not a phase of `{R}`, or is named here by an alias",
    label = "the endpoint cannot be at this phase",
    note = "a phase must be of the role's own protocol; with three or more roles, it must also be at a point that the role knows it has reached",
    note = "name it as its protocol does"
)]
pub trait ClaimedAs<R: Role, P>: Sized {
    /// `ch.at::<P>()`.
    fn hand_on<'a>(
        claim: Judged<Self, R, P>,
        source: impl Source<'a, R>,
    ) -> Claimed<Endpoint<R, P>>;

    /// `ch.at_mut::<P>()`.
    fn lend_at<'a>(
        claim: Judged<Self, R, P>,
        source: impl Source<'a, R>,
    ) -> Claimed<&'a mut Endpoint<R, P>>;

    /// `ch.lend::<P>()`, in an exchange at the phase `Own`.
    fn lend_owned<Own: Phase<R>>(
        claim: Judged<Self, R, P>,
        place: Place<'_, R, Own>,
    ) -> Claimed<Endpoint<R, P>>;
}

#[diagnostic::do_not_recommend]
impl<R: Role, P: Parks<R>> ClaimedAs<R, P> for AsChecked {
    fn hand_on<'a>(_: Judged<Self, R, P>, source: impl Source<'a, R>) -> Claimed<Endpoint<R, P>> {
        let link = source.open().link;
        link.expect_at(P::REST);
        Claimed(Endpoint::with(mem::replace(link, Link::gone("it was handed on"))))
    }

    #[inline]
    fn lend_at<'a>(
        _: Judged<Self, R, P>,
        source: impl Source<'a, R>,
    ) -> Claimed<&'a mut Endpoint<R, P>> {
        Claimed(source.lend())
    }

    fn lend_owned<Own: Phase<R>>(
        _: Judged<Self, R, P>,
        place: Place<'_, R, Own>,
    ) -> Claimed<Endpoint<R, P>> {
        let Open { link, run, .. } = place.open();
        link.expect_at(P::REST);
        Claimed(Endpoint::with(link.lend(DueAt::Phase(Own::REST), run.if_abandoned)))
    }
}

/// A method knows its type before rustc looks at what is expected of it. So a wrong phase is reported
/// where the endpoint is passed.
pub struct Claimed<E>(E);

impl<E> Claimed<E> {
    #[inline]
    pub fn endpoint(self) -> E {
        self.0
    }
}

/// The phase that the endpoint came in at.
#[inline]
pub fn own_phase<R, P>(_: &handle::Endpoint<R, P>) -> At<R, P> {
    At::new()
}

/// The phase that the endpoint came in at, for a plain move of it.
#[inline]
pub fn moved<R, P>(_: handle::Endpoint<R, P>) -> At<R, P> {
    At::new()
}

/// Makes sure that a call of `at` or `at_mut` is the handle's own method, and not a trait's.
#[inline]
pub fn claimed<R, P>(claim: At<R, P>) -> At<R, P> {
    claim
}

/// The receiver of `at`, which is moved.
#[inline]
pub fn taken<H>(handle: H) -> H {
    handle
}

pub fn hang_up<'a, R: Role>(site: handle::HangUp, source: impl Source<'a, R>) {
    source.open().link.hang_up(site.0);
}

pub fn is_alive<'a, R: Role>(_: handle::IsAlive, source: impl Source<'a, R>) -> bool {
    source.lives()
}

/// Stands for `drop(ch)`, on an endpoint that the function owns.
pub fn close<'a, R: Role, H>(handle: H, source: impl Source<'a, R>) -> H {
    source.open().link.kill("it was dropped");
    handle
}
