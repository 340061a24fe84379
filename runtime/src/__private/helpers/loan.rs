//! Lending an endpoint to a helper or a pipeline.

use std::{any, fmt, marker::PhantomData, mem};

use crate::__private::{
    checks::fingerprint::CheckedAgainst,
    helpers::exits::{EarlyExit, How},
    helpers::watch::{Exit, Watch},
    holders::home::Home,
    holders::open::{Away, Open, Source},
};
use crate::{
    endpoint::Endpoint,
    error::Site,
    handle,
    monitor::Mark,
    role::{Phase, Role, Start},
};

/// A lent endpoint, and where its session stood when it was lent.
pub(crate) struct Loan<'a, R: Role> {
    pub open: Open<'a, R>,
    pub call: Site,
    before: Mark,
    by_helper: bool,
    cancellable: bool,
    ran_its_peer: bool,
}

impl<'a, R: Role> Loan<'a, R> {
    #[inline]
    pub fn new(mut open: Open<'a, R>, call: Site, cancellable: bool) -> Self {
        let by_helper = mem::replace(&mut open.in_helper, true);
        // Another branch of a `select!` may run the peer meanwhile.
        let ran_its_peer = cancellable && mem::take(&mut open.run.runs_its_peer);
        Self { before: open.link.monitor.mark(), open, call, by_helper, cancellable, ran_its_peer }
    }

    /// Ends the loan. With no `early` exit, the borrower ran to its end.
    #[inline]
    pub fn end(&mut self, early: Option<How>) {
        let open = &mut self.open;
        open.run.take_up(open.link);
        open.run.runs_its_peer |= self.ran_its_peer;
        match early {
            // A later argument of the call jumped, which the analysis follows as it is.
            Some(How::NeverPolled) if !self.cancellable => {}
            Some(how) => {
                let exit = EarlyExit { before: Some(self.before), call: self.call, how };
                open.left_early(exit, self.by_helper);
            }
            None if open.run.is_exchange => {}
            None => open.judge(),
        }
    }
}

/// How the helper was left, if that was early. It has a name once it has begun to run.
#[inline]
fn early_exit(helper: Option<&'static str>, watch: &Watch) -> Option<How> {
    let Some(helper) = helper else { return Some(How::NeverPolled) };
    match watch.exit() {
        Exit::Finished => None,
        Exit::InMacro => {
            watch.doubt();
            Some(How::InMacro(helper))
        }
        Exit::Failed(line) => Some(How::Failed { helper, line }),
        Exit::Unseen => Some(How::Interrupted(helper)),
    }
}

/// Lets a helper's signature keep the `Endpoint<Role>` that its author wrote.
pub trait OfRole {
    type Role: Role;
}

impl<R: Role> OfRole for Endpoint<R> {
    type Role = R;
}

/// What a helper takes in place of `&mut Endpoint<Role>`, and only checked code can make. A trait
/// in its place could word the error of a wrong call, but rustc would then report it three times.
pub struct SessionBorrow<'a, E: OfRole, K> {
    loan: Loan<'a, E::Role>,
    helper: Option<&'static str>,
    key: PhantomData<K>,
}

impl<'a, R: Role, K> SessionBorrow<'a, Endpoint<R>, K> {
    #[inline]
    pub(crate) fn new(loan: Loan<'a, R>) -> Self {
        Self { loan, helper: None, key: PhantomData }
    }

    #[inline]
    pub fn open<F: CheckedAgainst<R>>(
        &mut self,
        helper: &'static str,
    ) -> (Open<'_, R>, handle::Endpoint<R, Start>, &'a Watch) {
        self.helper = Some(helper);
        let watch = self.loan.open.watch;
        (self.loan.open.again(), handle::Endpoint::new(), watch)
    }
}

impl<E: OfRole, K> Drop for SessionBorrow<'_, E, K> {
    #[inline]
    fn drop(&mut self) {
        self.loan.end(early_exit(self.helper, self.loan.open.watch));
    }
}

impl<E: OfRole, K> fmt::Debug for SessionBorrow<'_, E, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<E::Role>())
    }
}

/// The last parameter of a `#[session(helper)]` method, whose endpoint is in `self`. It cannot
/// reach the endpoint when it is dropped, so an early exit is judged at the next operation.
pub struct CallFromItsSessionBlock<'a, R: Role, K> {
    home: &'a mut Home<R>,
    watch: &'a Watch,
    call: Site,
    cancellable: bool,
    before: Option<Mark>,
    helper: Option<&'static str>,
    key: PhantomData<K>,
}

impl<'a, R: Role, K> CallFromItsSessionBlock<'a, R, K> {
    #[inline]
    pub(crate) fn new(
        home: &'a mut Home<R>,
        watch: &'a Watch,
        call: Site,
        cancellable: bool,
    ) -> Self {
        watch.set(Exit::Unseen);
        Self { home, watch, call, cancellable, before: None, helper: None, key: PhantomData }
    }

    #[inline]
    pub fn open<F: CheckedAgainst<R>, P: Phase<R>>(
        &mut self,
        endpoint: &mut Endpoint<R, P>,
        helper: &'static str,
    ) -> (&mut Home<R>, &'a Watch) {
        self.helper = Some(helper);
        self.before = Some(match (&self.home.run.away, &self.home.run.unjudged) {
            (Some(Away { rest, parked: None, .. }), None) => Mark::resting(*rest),
            _ => self.home.on(endpoint, self.watch).open().link.monitor.mark(),
        });
        (self.home, self.watch)
    }
}

impl<R: Role, K> Drop for CallFromItsSessionBlock<'_, R, K> {
    #[inline]
    fn drop(&mut self) {
        let unjudged = &mut self.home.run.unjudged;
        match early_exit(self.helper, self.watch) {
            Some(How::NeverPolled) if !self.cancellable || unjudged.is_some() => {}
            Some(how) => {
                *unjudged = Some(Box::new(EarlyExit { before: self.before, call: self.call, how }))
            }
            None => {}
        }
    }
}

impl<R: Role, K> fmt::Debug for CallFromItsSessionBlock<'_, R, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<R>())
    }
}
