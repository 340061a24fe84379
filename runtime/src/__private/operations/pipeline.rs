//! The parts of a `pipeline`. The macro writes the loop itself: as a generic function here, it
//! could not be shown `Send` for iterators and closures that borrow.

use std::{
    future::poll_fn,
    task::{Context, Poll, ready},
};

use crate::__private::{
    helpers::exits::How,
    helpers::loan::Loan,
    holders::open::{Open, Source},
    operations::items::Rounds,
    operations::messages::wait_of,
};
use crate::{
    error::{Cause, Error, ErrorKind, Site},
    handle::Checked,
    link::IfAbandoned,
    role::{Hears, PeerId, Role},
    transport::{Meanwhile, Urgency},
};

/// What a reply handler returns.
pub type Handled = Result<(), Cause>;

// These give a closure its signature, so that its parameter needs no annotation.

pub fn requests<I: Iterator, M, F: FnMut(I::Item) -> Checked<M>>(_: &Rounds<I>, closure: F) -> F {
    closure
}

#[inline]
pub fn labelled<M>(request: M) -> Checked<M> {
    Checked(request)
}

#[inline]
pub fn unlabelled<M>(Checked(message): Checked<M>) -> M {
    message
}

pub fn request<T, M>(item: T, mut closure: impl FnMut(T) -> Checked<M>) -> Checked<M> {
    closure(item)
}

pub fn handler<M, F: FnMut(M) -> Handled>(closure: F) -> F {
    closure
}

pub fn async_handler<M, F: AsyncFnMut(M) -> Handled>(closure: F) -> F {
    closure
}

/// What the loop of a pipeline does next.
pub enum Step<M> {
    Request,
    Handle(M),
    Finish,
}

/// What is known of the items.
#[derive(PartialEq)]
enum Items {
    Flowing,
    /// There was none, but handling a reply may bring more.
    Dry,
    Ended,
}

/// The requests in flight.
pub struct Window<'a, R: Role> {
    loan: Loan<'a, R>,
    size: usize,
    in_flight: usize,
    items: Items,
    urgency: Urgency,
    /// The early exit to report if the pipeline is dropped now.
    early_exit: Option<How>,
}

impl<'a, R: Hears<0>> Window<'a, R> {
    pub fn new(size: usize, site: Site, source: impl Source<'a, R>, cancellable: bool) -> Self {
        Self {
            loan: Loan::new(source.open(), site, cancellable),
            size,
            in_flight: 0,
            items: Items::Flowing,
            urgency: Urgency::Now,
            early_exit: Some(How::NeverPolled),
        }
    }

    pub fn begin(&mut self) -> Result<(), Error> {
        self.early_exit = Some(How::Interrupted("pipeline"));
        self.loan.open.link.check_open(self.loan.call)?;
        if self.size == 0 {
            let error = Error::new(ErrorKind::Pipeline, "a pipeline needs a window of at least 1");
            return Err(self.fail(error));
        }
        Ok(())
    }

    pub fn step(&mut self) -> impl Future<Output = Result<Step<R::Messages>, Error>> {
        poll_fn(|cx| self.poll_step(cx))
    }

    fn poll_step(&mut self, cx: &mut Context<'_>) -> Poll<Result<Step<R::Messages>, Error>> {
        let wait = wait_of(&self.loan.open);
        let (link, site) = (&mut *self.loan.open.link, self.loan.call);
        let has_room = self.items == Items::Flowing
            && self.in_flight < self.size
            && !link.holds_a_message_back();
        // A remote peer that is blocked in replying buffers the requests that keep coming. So between
        // two writes, the replies that have arrived go first.
        let reads_first =
            self.in_flight > 0 && link.transport.is_remote() && link.transport.is_flushed();
        if has_room && !reads_first {
            ready!(link.transport.poll_yield(cx, PeerId::ONLY));
            if link.poll_flush(cx, self.urgency, Meanwhile::Nothing, site)?.is_ready() {
                return Poll::Ready(Ok(Step::Request));
            }
        }
        if self.in_flight == 0 {
            ready!(link.poll_flush(cx, Urgency::Now, Meanwhile::ReadAhead, site))?;
            if has_room {
                return Poll::Ready(Ok(Step::Request));
            }
            return Poll::Ready(Ok(Step::Finish));
        }
        // This is also what a blocked send does, so that replies do not pile up behind it.
        let _ = link.poll_flush(cx, Urgency::Now, Meanwhile::Nothing, site)?;
        match link.poll_recv(cx, PeerId::ONLY, wait, site)? {
            Poll::Ready(reply) => {
                self.in_flight -= 1;
                if self.items == Items::Dry {
                    self.items = Items::Flowing;
                }
                Poll::Ready(Ok(Step::Handle(R::open(reply))))
            }
            Poll::Pending
                if has_room && link.transport.is_flushed() && !link.holds_a_message_back() =>
            {
                Poll::Ready(Ok(Step::Request))
            }
            Poll::Pending => Poll::Pending,
        }
    }

    /// `more` if another request is sure to be made without delay.
    pub fn send(&mut self, request: Checked<R::Sends>, more: bool) -> Result<(), Error> {
        self.in_flight += 1;
        self.urgency = if more { Urgency::WithTheNext } else { Urgency::Now };
        self.loan.open.link.queue(PeerId::ONLY, request.0, self.loan.call)
    }

    /// The iterator gave no item. If it `may_resume`, it is asked again after the next reply.
    pub fn ran_dry(&mut self, may_resume: bool) {
        self.items = if may_resume { Items::Dry } else { Items::Ended };
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.early_exit = None;
        Ok(())
    }

    pub fn handled(&mut self, result: Handled) -> Result<(), Error> {
        result.map_err(|cause| {
            let error = Error::new(ErrorKind::Pipeline, "the pipeline's reply handler failed");
            self.fail(error.caused_by(cause))
        })
    }

    /// Stops for a reason of the caller's own, which leaves nothing wrong with the connection.
    fn fail(&mut self, error: Error) -> Error {
        let (Open { link, run, .. }, call) = (&mut self.loan.open, self.loan.call);
        if run.if_abandoned == IfAbandoned::Recover {
            link.suspend(format_args!("the pipeline at {call} failed: {}", error.reason()));
        }
        link.fail(error, call)
    }
}

impl<R: Role> Drop for Window<'_, R> {
    fn drop(&mut self) {
        self.loan.end(self.early_exit.take());
    }
}
