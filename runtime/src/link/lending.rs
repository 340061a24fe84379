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
const ASTRAY: &str = "it was lent, and the loan was dropped where its lender cannot go on";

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
    fn where_due(&self, loan: &Link<R>) -> Rest {
        match self.due_at {
            DueAt::Phase(rest) => rest,
            // Away from every phase, only the end will do.
            DueAt::AnyPhase => loan.monitor.rest().unwrap_or(Rest::End),
        }
    }

    fn returned(&self) -> MutexGuard<'_, Option<Link<R>>> {
        self.returned.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A link may be both borrowed and lent on.
pub(super) struct Loans<R: Role> {
    /// The link is a loan, and goes here when it is dropped, if its lender still exists.
    returns_to: Option<Weak<Shelf<R>>>,
    /// The link is the placeholder of one that is lent, and will come back here.
    awaits_loan_on: Option<Arc<Shelf<R>>>,
}

impl<R: Role> Loans<R> {
    pub const NONE: Self = Self { returns_to: None, awaits_loan_on: None };
}

impl<R: Role> Link<R> {
    /// Moves the link out as a loan. While an earlier loan is out, the new one is dead.
    pub(crate) fn lend(&mut self, due_at: DueAt, if_abandoned: IfAbandoned) -> Self {
        if self.loans.awaits_loan_on.is_some() {
            return Self::gone(LENT);
        }
        let shelf = Arc::new(Shelf { due_at, if_abandoned, returned: Mutex::new(None) });
        let mut loan = mem::replace(self, Self::new(Transport::Closed(LENT.into())));
        // What belongs to the lender stays with the placeholder: its kind, and its own lender if it has one.
        self.is_unchecked = mem::take(&mut loan.is_unchecked);
        self.loans.returns_to = loan.loans.returns_to.replace(Arc::downgrade(&shelf));
        self.loans.awaits_loan_on = Some(shelf);
        loan
    }

    /// Puts a loan that has come back, alive or dead, in the place of its placeholder.
    pub(crate) fn reclaim(&mut self) {
        let returned = self.loans.awaits_loan_on.as_ref().and_then(|shelf| shelf.returned().take());
        if let Some(mut link) = returned {
            if !self.can_go_on_with(&link) {
                link.kill(ASTRAY);
            }
            link.is_unchecked = self.is_unchecked;
            link.loans.returns_to = self.loans.returns_to.take();
            *self = link;
        }
    }

    /// A lender that has become a `Monitored` since it made the loan would not recover it.
    fn can_go_on_with(&self, loan: &Self) -> bool {
        let is_where_due = |shelf: &Arc<Shelf<R>>| loan.is_at(shelf.where_due(loan));
        !loan.is_closed()
            && (!self.is_unchecked || self.loans.awaits_loan_on.as_ref().is_some_and(is_where_due))
    }

    /// Whether a loan has come back alive, and has yet to be reclaimed.
    pub(crate) fn has_a_live_loan_back(&self) -> bool {
        let is_alive = |loan: &Self| self.can_go_on_with(loan);
        self.loans
            .awaits_loan_on
            .as_ref()
            .is_some_and(|it| it.returned().as_ref().is_some_and(is_alive))
    }

    /// Stops waiting for a loan. One that is still out becomes an ordinary endpoint.
    pub(super) fn write_off_loan(&mut self) {
        self.reclaim();
        if self.loans.awaits_loan_on.take().is_some() {
            self.transport = Transport::Closed("it was given up while it was lent".into());
        }
    }

    /// Whether it is a loan whose lender still exists.
    #[cfg(feature = "net")]
    pub(crate) fn is_a_loan(&self) -> bool {
        self.loans.returns_to.as_ref().is_some_and(|shelf| shelf.strong_count() > 0)
    }

    #[inline(never)]
    fn give_back(&mut self) {
        self.write_off_loan();
        let Some(shelf) = self.loans.returns_to.take().and_then(|shelf| shelf.upgrade()) else {
            return;
        };
        let rest = shelf.where_due(self);
        self.resume();
        if shelf.if_abandoned == IfAbandoned::Recover && self.can_receive_up_to(rest) {
            self.allow_recovery();
        } else if !self.is_at(rest) {
            self.kill(ASTRAY);
        }
        *shelf.returned() = Some(mem::replace(self, Self::gone(LENT)));
    }
}

impl<R: Role> Drop for Link<R> {
    #[inline]
    fn drop(&mut self) {
        if self.loans.returns_to.is_some() {
            self.give_back();
        }
        self.trace_drop();
    }
}
