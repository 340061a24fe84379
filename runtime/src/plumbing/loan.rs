//! Lending an endpoint to a helper or a pipeline, and what becomes of it if they are left early.

use std::{any, fmt, marker::PhantomData, mem, panic::Location};

use super::{
    declared::{FingerprintOf, Key},
    open::Open,
    watch::{Exit, Fallible, Watch},
};
use crate::{
    endpoint::Endpoint,
    handle,
    link::{EarlyExit, EarlyExits, How},
    monitor::{Mark, Site},
    role::Role,
};

/// An endpoint, and how things stood when it was lent.
pub(super) struct Loan<'a, R: Role> {
    pub open: Open<'a, R>,
    pub call: Site,
    before: Mark,
    by_helper: bool,
    cancellable: bool,
    ran_its_peer: bool,
}

impl<'a, R: Role> Loan<'a, R> {
    #[inline]
    pub fn new(lender: &'a mut Open<'_, R>, call: Site, cancellable: bool) -> Self {
        let (watch, by_helper) = (lender.watch, lender.in_helper);
        let link = lender.link();
        // Another branch of a `select!` may run the peer meanwhile.
        let ran_its_peer = cancellable
            && link.transport.in_memory().is_some_and(|end| mem::take(&mut end.runs_its_peer));
        let (before, open) = (link.monitor.mark(), Open { link, watch, in_helper: true });
        Self { open, call, before, by_helper, cancellable, ran_its_peer }
    }

    /// Ends the loan. With no `early` exit, the borrower ran to its end.
    #[inline]
    pub fn end(&mut self, early: Option<How>) {
        self.open.heed_watch();
        let link = &mut *self.open.link;
        match early {
            // A later argument of the call jumped, which the analysis follows as it is.
            Some(How::NeverPolled) if !self.cancellable => {}
            Some(how) => {
                let exit = EarlyExit { before: self.before, call: self.call, how };
                link.left_early(exit, self.by_helper);
            }
            None => link.go_on(),
        }
        if self.ran_its_peer
            && let Some(end) = link.transport.in_memory()
        {
            end.runs_its_peer = true;
        }
    }
}

/// What a helper's carrier says of it. With `BAILS`, it may be left by a macro such as `bail!`,
/// which is taken to return `Err`.
#[derive(Clone, Copy)]
pub struct Helper<const HASH: u64, const BAILS: bool>;

/// With a second implementation, `K` is never inferred from the key: the called function has to
/// name it, which an unchecked generic function of the same name does not.
#[diagnostic::on_unimplemented(
    message = "the function called here is not the `#[session]` helper that was checked",
    note = "two functions have this name; call the helper by a path that means the same everywhere in this function"
)]
pub trait Opens<K> {}
impl<const HASH: u64> Opens<Key<HASH>> for Key<HASH> {}
impl<const HASH: u64> Opens<std::convert::Infallible> for Key<HASH> {}

impl<const HASH: u64, const BAILS: bool> Helper<HASH, BAILS> {
    #[inline]
    #[track_caller]
    pub fn lend<'a, R: Role, K>(
        self,
        _: &handle::Endpoint<R>,
        open: &'a mut Open<'_, R>,
        cancellable: bool,
    ) -> LentBySessionFn<'a, Endpoint<R>, K>
    where
        Key<HASH>: Opens<K>,
    {
        let loan = Loan::new(open, Location::caller(), cancellable);
        LentBySessionFn { loan, helper: None, key: PhantomData }
    }

    /// The future of a call that may be cancelled.
    pub async fn watched<F: Future>(self, call: F, watch: &Watch, line: u32) -> F::Output
    where
        Self: Judges<F::Output>,
    {
        self.returned(call.await, watch, line)
    }

    /// Stands round the value of a call.
    #[inline]
    pub fn returned<T>(self, value: T, watch: &Watch, line: u32) -> T
    where
        Self: Judges<T>,
    {
        watch.returned(line, Self::may_have_failed(&value));
        value
    }
}

pub trait Judges<T> {
    fn may_have_failed(value: &T) -> bool;
}

impl<const HASH: u64, T> Judges<T> for Helper<HASH, false> {
    fn may_have_failed(_: &T) -> bool {
        true
    }
}

impl<const HASH: u64, T: Fallible> Judges<T> for Helper<HASH, true> {
    fn may_have_failed(value: &T) -> bool {
        value.is_err()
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
    loan: Loan<'a, E::Role>,
    /// Its name, once it has begun to run.
    helper: Option<&'static str>,
    key: PhantomData<K>,
}

impl<'a, R: Role, K> LentBySessionFn<'a, Endpoint<R>, K> {
    #[inline]
    pub fn open<F: FingerprintOf<R>>(
        &mut self,
        helper: &'static str,
    ) -> (Open<'_, R>, handle::Endpoint<R>, &'a Watch) {
        self.helper = Some(helper);
        let Open { link, watch, .. } = &mut self.loan.open;
        (Open { link, watch, in_helper: true }, handle::Endpoint(PhantomData), watch)
    }
}

impl<E: OfRole, K> Drop for LentBySessionFn<'_, E, K> {
    #[inline]
    fn drop(&mut self) {
        let Open { link, watch, .. } = &mut self.loan.open;
        let early = match (self.helper, watch.exit()) {
            (None, _) => Some(How::NeverPolled),
            (_, Exit::Finished) => None,
            (Some(helper), Exit::FinishedInMacro) => {
                if let EarlyExits::Kill(_) = link.early_exits {
                    let call = self.loan.call;
                    link.kill(format_args!("`{helper}`, called at {call}, was left by a macro"));
                }
                None
            }
            (Some(helper), Exit::Failed(line)) => Some(How::Failed { helper, line }),
            (_, Exit::Unseen) => Some(How::Interrupted),
        };
        self.loan.end(early);
    }
}

impl<E: OfRole, K> fmt::Debug for LentBySessionFn<'_, E, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<E::Role>())
    }
}
