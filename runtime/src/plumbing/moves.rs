//! Handing an endpoint on, lending it at a phase, and giving it up.

use std::mem;

use super::{open::Source, parking::Parks, ties::CheckedAt};
use crate::{
    endpoint::Endpoint,
    handle::{self, At},
    link::Link,
    role::{Phase, Role},
};

/// What stands for a field, which keeps its own name.
#[inline]
pub fn handle_of<R: Role, P>(_: &Endpoint<R, P>) -> handle::Endpoint<R, P> {
    handle::Endpoint::new()
}

/// As methods, these know their types before rustc looks at what is expected of them. So it reports a
/// wrong phase where the endpoint is passed.
#[allow(clippy::extra_unused_type_parameters, reason = "the bound is the check")]
impl<R: Role, P> At<R, P> {
    /// `ch.at::<P>()`, where `N` is the name that was checked.
    pub fn hand_on<'a, N: CheckedAt<R, P>>(self, source: impl Source<'a, R>) -> Endpoint<R, P>
    where
        P: Phase<R>,
    {
        let link = source.open().link;
        link.expect_at(P::REST);
        Endpoint::with(mem::replace(link, Link::gone("it was handed on")))
    }

    /// `ch.at_mut::<P>()`.
    #[inline]
    pub fn lend_at<'a, N: CheckedAt<R, P>>(
        self,
        source: impl Source<'a, R>,
    ) -> &'a mut Endpoint<R, P>
    where
        P: Parks<R>,
    {
        source.lend()
    }
}

/// The phase that the endpoint came in at.
#[inline]
pub fn own_phase<R, P>(_: &handle::Endpoint<R, P>) -> At<R, P> {
    At::new()
}

/// As that, for a plain move.
#[inline]
pub fn moved<R, P>(_: handle::Endpoint<R, P>) -> At<R, P> {
    At::new()
}

/// Holds a call of `at` or `at_mut` to being the handle's own, and not a trait's.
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
