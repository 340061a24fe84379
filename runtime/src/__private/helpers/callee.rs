//! What a call is told of the function that it lends an endpoint to. Each kind has the same
//! methods, since the call is written before its kind is known.

use std::{marker::PhantomData, panic::Location};

use crate::__private::{
    checks::fingerprint::CheckedAt,
    declarations::protocol::Key,
    helpers::loan::{CallFromItsSessionBlock, Loan, SessionBorrow},
    helpers::watch::{Fallible, Watch},
    holders::home::Home,
    holders::open::Source,
    holders::parking::Parks,
};
use crate::{endpoint::Endpoint, handle, role::Role};

/// With `BAILS`, it may be left by a macro such as `bail!`, which is taken to return `Err`.
#[derive(Clone, Copy)]
pub struct Helper<const HASH: u64, const BAILS: bool>;

/// A type in the signature of the helper whose fingerprint is `HASH`. It is never inferred from the
/// fingerprint: the called function has to name it, which an unchecked generic function does not.
#[diagnostic::on_unimplemented(
    message = "the function called here is not the `#[session]` helper that was checked",
    note = "two functions have this name; call the helper by a path that means the same everywhere in this function"
)]
pub trait StandsFor<const HASH: u64> {}

impl<const HASH: u64> StandsFor<HASH> for Key<HASH> {}

/// A callee, and an endpoint that is to be lent to it. Its types are known before rustc looks at what
/// the callee expects, so a wrong role is reported once, where the endpoint is passed.
pub struct Lending<C, R, P>(PhantomData<(C, handle::Endpoint<R, P>)>);

#[inline]
pub fn lending<C, R, P>(_: C, _: &handle::Endpoint<R, P>) -> Lending<C, R, P> {
    Lending(PhantomData)
}

impl<const HASH: u64, const BAILS: bool, R: Role, P> Lending<Helper<HASH, BAILS>, R, P> {
    #[inline]
    #[track_caller]
    pub fn lend<'a, K>(
        self,
        source: impl Source<'a, R>,
        cancellable: bool,
    ) -> SessionBorrow<'a, Endpoint<R>, K>
    where
        K: StandsFor<HASH>,
    {
        SessionBorrow::new(Loan::new(source.open(), Location::caller(), cancellable))
    }
}

impl<const HASH: u64, const BAILS: bool> Helper<HASH, BAILS> {
    /// For a `#[session(helper)]` method.
    #[inline]
    #[track_caller]
    pub fn join<'a, R: Role, K: StandsFor<HASH>>(
        self,
        home: &'a mut Home<R>,
        watch: &'a Watch,
        cancellable: bool,
    ) -> CallFromItsSessionBlock<'a, R, K> {
        CallFromItsSessionBlock::new(home, watch, Location::caller(), cancellable)
    }

    /// The future of a call that may be cancelled.
    pub async fn watched<F: Future>(self, call: F, watch: &Watch, line: u32) -> F::Output
    where
        Self: Judges<F::Output>,
    {
        self.returned(call.await, watch, line)
    }
}

pub trait Judges<T> {
    /// Wraps the value of a call, to read how the helper was left.
    fn returned(self, value: T, watch: &Watch, line: u32) -> T;
}

impl<const HASH: u64, T> Judges<T> for Helper<HASH, false> {
    #[inline]
    fn returned(self, value: T, watch: &Watch, line: u32) -> T {
        watch.returned(line, true);
        value
    }
}

impl<const HASH: u64, T: Fallible> Judges<T> for Helper<HASH, true> {
    #[inline]
    fn returned(self, value: T, watch: &Watch, line: u32) -> T {
        watch.returned(line, value.is_err());
        value
    }
}

/// A function that takes the endpoint as a plain reference. `N` says at which phase.
#[derive(Clone, Copy)]
pub struct Borrower<N>(pub N);

/// The function has no carrier, and gets the phase that the endpoint came in at.
#[derive(Clone, Copy)]
pub struct OwnPhase;

/// The function takes endpoints at several phases.
#[derive(Clone, Copy)]
pub struct AnyPhase;

/// An endpoint that came in at `P` may be lent at `Q`.
#[diagnostic::on_unimplemented(
    message = "this call was not checked as lending the endpoint at `{Q}`",
    note = "say which phase is meant, with `at_mut::<Phase>()`"
)]
pub trait Takes<R, P, Q> {}

impl<R, P> Takes<R, P, P> for OwnPhase {}
impl<R, P, Q> Takes<R, P, Q> for AnyPhase {}
#[diagnostic::do_not_recommend]
impl<const HASH: u64, R, P, Q> Takes<R, P, Q> for Key<HASH> where Self: CheckedAt<R, Q> {}

/// Stands in for the carrier of a function that has none, where that is allowed.
#[doc(hidden)]
#[macro_export]
macro_rules! __unchecked_function {
    (key $($call:tt)*) => { $crate::__private::Borrower($crate::__private::OwnPhase) };
    ([$($next:tt)*] $($chain:tt)*) => { $($next)*! { "0 " $($chain)* } };
}

pub use __unchecked_function as unchecked_function;

impl<N, R: Role, P> Lending<Borrower<N>, R, P> {
    #[inline]
    pub fn lend<'a, Q: Parks<R>>(
        self,
        source: impl Source<'a, R>,
        _cancellable: bool,
    ) -> &'a mut Endpoint<R, Q>
    where
        N: Takes<R, P, Q>,
    {
        source.lend()
    }
}

impl<N> Borrower<N> {
    #[inline]
    pub fn watched<F>(self, call: F, _: &Watch, _line: u32) -> F {
        call
    }
}

impl<N, T> Judges<T> for Borrower<N> {
    #[inline]
    fn returned(self, value: T, _: &Watch, _line: u32) -> T {
        value
    }
}
