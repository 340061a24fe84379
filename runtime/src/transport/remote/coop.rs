//! Polls that must not be cut short by tokio's cooperative budget.
//!
//! Once a task has done 128 operations, tokio's streams answer `Pending` without looking. That
//! starves a poll that is made only once, as by `try_recv` or a destructor.

use std::{
    pin::pin,
    task::{Context, Waker},
};

pub(crate) fn outside_the_budget<T>(work: impl FnOnce() -> T) -> T {
    let (mut work, mut outcome) = (Some(work), None);
    run_unconstrained(&mut || outcome = work.take().map(|work| work()));
    outcome.expect("the work has run once")
}

/// It is not generic, so that tokio's part is not compiled again for each role.
fn run_unconstrained(work: &mut dyn FnMut()) {
    let unconstrained = pin!(tokio::task::unconstrained(async { work() }));
    let polled = unconstrained.poll(&mut Context::from_waker(Waker::noop()));
    debug_assert!(polled.is_ready(), "the block awaits nothing");
}
