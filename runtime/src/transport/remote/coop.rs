//! Polls that must not be cut short by tokio's cooperative budget.
//!
//! Once a task has done 128 operations, tokio's streams answer `Pending` without looking. That
//! starves a poll that is made only once, as by `try_recv` or a destructor.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
};

pub(crate) fn outside_the_budget<T>(work: impl FnOnce() -> T) -> T {
    let unconstrained = pin!(tokio::task::unconstrained(async { work() }));
    match unconstrained.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("the block awaits nothing"),
    }
}
