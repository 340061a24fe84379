//! Ties the role and the phase that the code was checked with to the types that it runs with.

use super::{
    declared::Key,
    direct,
    home::{self, Home, Variable},
    watch::Watch,
};
use crate::{
    endpoint::Endpoint,
    handle,
    link::Link,
    role::{Phase, Role},
};

/// The fingerprint of the machine that the code was checked against.
#[diagnostic::on_unimplemented(
    message = "the code was checked against another role than `{R}`",
    note = "the role's name means two things here; name it by a path through its protocol's module"
)]
pub trait CheckedAgainst<R> {}

#[diagnostic::do_not_recommend]
impl<const HASH: u64, R: Role<Fingerprint = Key<HASH>>> CheckedAgainst<R> for Key<HASH> {}

/// The name of the phase that the code was checked at.
#[diagnostic::on_unimplemented(
    message = "the code was checked at another phase than `{P}`",
    note = "name a phase as its protocol does, not by an alias"
)]
pub trait CheckedAt<R, P> {}

#[diagnostic::do_not_recommend]
impl<const HASH: u64, R, P: Phase<R, Name = Key<HASH>>> CheckedAt<R, P> for Key<HASH> {}

/// Both of those, as a pair. Where a bound of a function fails, rustc shows that function's source;
/// where the type in a path to a trait's function does, it does not.
#[diagnostic::on_unimplemented(
    message = "this endpoint plays `{R}` from `{P}`, which is not what its code was checked as",
    label = "checked with another role or phase",
    note = "for a field, give `#[session]` the role and the phase that the field's type has",
    note = "name each as its protocol does, not by an alias or by a name that means two things here",
    note = "a phase must be of the role's own protocol; with three or more roles, it must also be at a point that the role knows it has reached"
)]
pub trait CheckedAs<R: Role, P> {
    fn open<'a>(
        endpoint: &'a mut Endpoint<R, P>,
        watch: &'a Watch,
        is_exchange: bool,
    ) -> (Variable<'a, R, P>, handle::Endpoint<R, P>);

    fn direct(endpoint: &mut Endpoint<R, P>) -> (&mut Link<R>, handle::Endpoint<R, P>);

    fn field(endpoint: &Endpoint<R, P>) -> Home<R>;
}

#[diagnostic::do_not_recommend]
impl<F: CheckedAgainst<R>, N: CheckedAt<R, P>, R: Role, P: Phase<R>> CheckedAs<R, P> for (F, N) {
    #[inline]
    fn open<'a>(
        endpoint: &'a mut Endpoint<R, P>,
        watch: &'a Watch,
        is_exchange: bool,
    ) -> (Variable<'a, R, P>, handle::Endpoint<R, P>) {
        home::open(endpoint, watch, is_exchange)
    }

    #[inline]
    fn direct(endpoint: &mut Endpoint<R, P>) -> (&mut Link<R>, handle::Endpoint<R, P>) {
        direct::open(endpoint)
    }

    #[inline]
    fn field(endpoint: &Endpoint<R, P>) -> Home<R> {
        home::field(endpoint)
    }
}
