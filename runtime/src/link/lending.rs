//! Lending a link to another endpoint, and getting it back when that endpoint is dropped.
//!
//! The link itself moves to the borrower. The lender keeps a dead placeholder, and a [`Shelf`] on which the
//! link is put when it is dropped. An `Endpoint` takes it from there when a new exchange begins, so one that
//! found the link out never goes on with it. A `Monitored` takes it at its next operation.

use std::{
    mem,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use super::{IfAbandoned, Link};
use crate::{
    role::{Rest, Role},
    transport::Transport,
};

const LENT: &str = "it is lent, and has not come back";

/// Where a loan must stand to come back alive.
#[derive(Clone, Copy)]
pub(crate) enum DueAt {
    Phase(Rest),
    AnyPhase,
}

/// Where a loan is put when it is dropped.
pub(super) struct Shelf<R: Role> {
    due_at: DueAt,
    /// The option of the exchange that made the loan.
    if_abandoned: IfAbandoned,
    returned: Mutex<Option<Link<R>>>,
}

impl<R: Role> Shelf<R> {
    fn returned(&self) -> MutexGuard<'_, Option<Link<R>>> {
        self.returned.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A link may be both borrowed and lent on.
pub(super) struct Loans<R: Role> {
    /// The link is a loan, and goes here when it is dropped, if its lender still exists.
    borrowed_from: Option<Weak<Shelf<R>>>,
    /// The link is the placeholder of one that is lent, and will come back here.
    lent_to: Option<Arc<Shelf<R>>>,
}

impl<R: Role> Loans<R> {
    pub const NONE: Self = Self { borrowed_from: None, lent_to: None };
}

impl<R: Role> Link<R> {
    /// Moves the link out as a loan. While an earlier loan is out, the new one is dead.
    pub(crate) fn lend(&mut self, due_at: DueAt, if_abandoned: IfAbandoned) -> Self {
        if self.loans.lent_to.is_some() {
            return Self::gone(LENT);
        }
        let shelf = Arc::new(Shelf { due_at, if_abandoned, returned: Mutex::new(None) });
        let mut loan = mem::replace(self, Self::new(Transport::Closed(LENT.into())));
        // What belongs to the lender stays with the placeholder: its kind, and its own lender if it has one.
        self.is_unchecked = mem::take(&mut loan.is_unchecked);
        self.loans.borrowed_from = loan.loans.borrowed_from.replace(Arc::downgrade(&shelf));
        self.loans.lent_to = Some(shelf);
        loan
    }

    /// Puts a loan that has come back, alive or dead, in the place of its placeholder.
    pub(crate) fn reclaim(&mut self) {
        let returned = self.loans.lent_to.as_ref().and_then(|shelf| shelf.returned().take());
        if let Some(mut link) = returned {
            link.is_unchecked = self.is_unchecked;
            link.loans.borrowed_from = self.loans.borrowed_from.take();
            *self = link;
        }
    }

    /// Whether a loan has come back alive, and has yet to be reclaimed.
    pub(crate) fn has_a_live_loan_back(&self) -> bool {
        let is_alive = |link: &Self| !link.is_closed();
        self.loans.lent_to.as_ref().is_some_and(|it| it.returned().as_ref().is_some_and(is_alive))
    }

    /// Stops waiting for a loan. One that is still out becomes an ordinary endpoint.
    pub(super) fn write_off_loan(&mut self) {
        self.reclaim();
        if self.loans.lent_to.take().is_some() {
            self.transport = Transport::Closed("it was given up while it was lent".into());
        }
    }

    /// Whether it is a loan whose lender still exists.
    #[cfg(feature = "net")]
    pub(crate) fn is_a_loan(&self) -> bool {
        self.loans.borrowed_from.as_ref().is_some_and(|shelf| shelf.strong_count() > 0)
    }

    #[inline(never)]
    fn give_back(&mut self) {
        self.write_off_loan();
        let Some(shelf) = self.loans.borrowed_from.take().and_then(|shelf| shelf.upgrade()) else {
            return;
        };
        let rest = match shelf.due_at {
            DueAt::Phase(rest) => rest,
            // Away from every phase, only the end will do.
            DueAt::AnyPhase => self.monitor.rest().unwrap_or(Rest::End),
        };
        self.resume();
        if shelf.if_abandoned == IfAbandoned::Recover && self.can_receive_up_to(rest) {
            self.allow_recovery();
        } else if !self.is_at(rest) {
            self.kill("it was lent, and the loan was dropped where its lender cannot go on");
        }
        *shelf.returned() = Some(mem::replace(self, Self::gone(LENT)));
    }
}

impl<R: Role> Drop for Link<R> {
    #[inline]
    fn drop(&mut self) {
        if self.loans.borrowed_from.is_some() {
            self.give_back();
        }
        self.trace_drop();
    }
}
