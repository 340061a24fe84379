//! Ties the role and the phase that the code was checked with to the types that it runs with.

use std::marker::PhantomData;

use crate::__private::{
    declarations::protocol::Key,
    helpers::watch::Watch,
    holders::direct,
    holders::home::{self, Home, Variable},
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

/// The fingerprints `F` and `N` that code was checked with, beside the role and the phase that it runs
/// with. `__verdict()` says whether they agree: the inherent method is found before the trait's. A
/// bound would do the same, but rustc would print the fingerprints in its error.
pub struct Comparison<F, N, R, P>(PhantomData<(F, N, R, P)>);

/// The verdict where they agree.
pub struct AsChecked(());

/// The verdict where they do not.
pub struct AnotherRoleOrPhase(());

#[inline]
pub fn compare<F, N, R: Role, P>(_: &Endpoint<R, P>) -> Comparison<F, N, R, P> {
    Comparison(PhantomData)
}

/// A claim that an endpoint is at `P`, beside the name `N` of the phase that it was checked at.
pub struct Claim<N, R, P>(PhantomData<(N, handle::At<R, P>)>);

/// Compares only the phase, for a claim that an endpoint is there.
#[inline]
pub fn compare_claim<N, R: Role, P>(_: handle::At<R, P>) -> Claim<N, R, P> {
    Claim(PhantomData)
}

/// The verdict `V` on an endpoint of role `R` at phase `P`.
pub struct Judged<V, R, P>(PhantomData<(V, handle::At<R, P>)>);

impl<F: CheckedAgainst<R>, N: CheckedAt<R, P>, R, P> Comparison<F, N, R, P> {
    #[inline]
    pub fn __verdict(self) -> Judged<AsChecked, R, P> {
        Judged(PhantomData)
    }
}

impl<N: CheckedAt<R, P>, R, P> Claim<N, R, P> {
    #[inline]
    pub fn __verdict(self) -> Judged<AsChecked, R, P> {
        Judged(PhantomData)
    }
}

/// Gives the verdict where no inherent `__verdict` applies.
pub trait Disagrees<R, P>: Sized {
    fn __verdict(self) -> Judged<AnotherRoleOrPhase, R, P> {
        Judged(PhantomData)
    }
}

impl<F, N, R, P> Disagrees<R, P> for Comparison<F, N, R, P> {}

impl<N, R, P> Disagrees<R, P> for Claim<N, R, P> {}

/// Takes hold of an endpoint, given the verdict of a [`Comparison`]. Where a bound of a function fails,
/// rustc shows that function's source; where the type in a path to a trait's function does, it does not.
#[diagnostic::on_unimplemented(
    message = "this endpoint plays `{R}` from `{P}`, which is not what its code was checked as",
    label = "checked with another role or phase",
    note = "for a field, give `#[session]` the role and the phase that the field's type has",
    note = "name each as its protocol does, not by an alias or by a name that means two things here",
    note = "a phase must be of the role's own protocol; with three or more roles, it must also be at a point that the role knows it has reached"
)]
pub trait CheckedAs<R: Role, P>: Sized {
    fn open<'a>(
        verdict: Judged<Self, R, P>,
        endpoint: &'a mut Endpoint<R, P>,
        watch: &'a Watch,
        is_exchange: bool,
    ) -> (Variable<'a, R, P>, handle::Endpoint<R, P>);

    fn direct(
        verdict: Judged<Self, R, P>,
        endpoint: &mut Endpoint<R, P>,
    ) -> (&mut Link<R>, handle::Endpoint<R, P>);

    fn field(verdict: Judged<Self, R, P>, endpoint: &Endpoint<R, P>) -> Home<R>;
}

#[diagnostic::do_not_recommend]
impl<R: Role, P: Phase<R>> CheckedAs<R, P> for AsChecked {
    #[inline]
    fn open<'a>(
        _: Judged<Self, R, P>,
        endpoint: &'a mut Endpoint<R, P>,
        watch: &'a Watch,
        is_exchange: bool,
    ) -> (Variable<'a, R, P>, handle::Endpoint<R, P>) {
        home::open(endpoint, watch, is_exchange)
    }

    #[inline]
    fn direct(
        _: Judged<Self, R, P>,
        endpoint: &mut Endpoint<R, P>,
    ) -> (&mut Link<R>, handle::Endpoint<R, P>) {
        direct::open(endpoint)
    }

    #[inline]
    fn field(_: Judged<Self, R, P>, endpoint: &Endpoint<R, P>) -> Home<R> {
        home::field(endpoint)
    }
}
