//! Lending an endpoint to a helper. It comes back alive only if the helper finishes.

use std::{fmt, marker::PhantomData, mem};

use super::{FingerprintOf, Open, send};
use crate::{Endpoint, Error, Role, link::Link};

/// A hash as a type. It ties the code that was checked to the code that runs.
#[derive(Clone, Copy)]
pub struct Key<const HASH: u64>;

/// With a second implementation, `K` is never inferred from the key: the called function has to
/// name it, which an unchecked generic function of the same name does not.
#[diagnostic::on_unimplemented(
    message = "the function called here is not the `#[session]` helper that was checked",
    note = "two functions have this name; call the helper by a path that means the same everywhere in this function"
)]
pub trait Opens<K> {}
impl<const HASH: u64> Opens<Key<HASH>> for Key<HASH> {}
impl<const HASH: u64> Opens<std::convert::Infallible> for Key<HASH> {}

impl<const HASH: u64> Key<HASH> {
    pub fn lend<R: Role, K>(self, open: &mut Open<R>) -> LentBySessionFn<'_, Endpoint<R>, K>
    where
        Self: Opens<K>,
    {
        LentBySessionFn::new(open)
    }
}

/// Lets a helper's signature keep the `Endpoint<Role>` that its author wrote.
pub trait OfRole {
    type Role: Role;
}

impl<R: Role> OfRole for Endpoint<R> {
    type Role = R;
}

/// What a helper takes in place of `&mut Endpoint<Role>`. Unchecked callers see this name in
/// their error.
pub struct LentBySessionFn<'a, E: OfRole, K> {
    pub(super) held: Open<E::Role>,
    /// Dead until the loan is repaid.
    home: &'a mut Open<E::Role>,
    helper: PhantomData<K>,
}

impl<'a, R: Role, K> LentBySessionFn<'a, Endpoint<R>, K> {
    pub(super) fn new(home: &'a mut Open<R>) -> Self {
        let held = mem::replace(home, Open(Endpoint { link: Link::Dead }));
        Self { held, home, helper: PhantomData }
    }

    pub fn open<F: FingerprintOf<R>>(&mut self) -> &mut Open<R> {
        &mut self.held
    }

    pub fn finish(self, failed: bool) {
        if !failed {
            *self.home = self.held;
        }
    }
}

impl<E: OfRole, K> fmt::Debug for LentBySessionFn<'_, E, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.held.fmt(f)
    }
}

/// A send that kills the endpoint if it is cancelled, when the message may be half written.
pub fn send_or_die<R: Role>(
    message: R::Sends,
    open: &mut Open<R>,
) -> impl Future<Output = Result<(), Error>> {
    let mut loan = LentBySessionFn::<_, ()>::new(open);
    async move {
        send(message, &mut loan.held).await?;
        loan.finish(false);
        Ok(())
    }
}

/// `Returned(&value).__failed()` is true for an `Err`, and false for a value of any other type: the
/// inherent method is found before the trait's.
pub struct Returned<'a, T>(pub &'a T);

impl<T, E> Returned<'_, Result<T, E>> {
    pub fn __failed(self) -> bool {
        self.0.is_err()
    }
}

pub trait NotAResult: Sized {
    fn __failed(self) -> bool {
        false
    }
}

impl<T> NotAResult for Returned<'_, T> {}
