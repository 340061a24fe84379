//! The parts of a `pipeline`. The macro writes the loop itself: as a generic function here, it
//! could not be shown `Send` for iterators and closures that borrow.

use super::{LentBySessionFn, Open, Receiving, Sending, recv, send};
use crate::{Endpoint, Error, ErrorKind, Role, error::Cause};

/// A request whose label the analysis has seen.
pub struct Checked<M>(pub M);

/// What a reply handler returns.
pub type Handled = Result<(), Cause>;

// These three give a closure its signature, so that its parameter needs no annotation.

pub fn request<I: Iterator, M, F: FnMut(I::Item) -> Checked<M>>(_items: &I, closure: F) -> F {
    closure
}

pub fn handler<M, F: FnMut(M) -> Handled>(closure: F) -> F {
    closure
}

pub fn async_handler<M, F: AsyncFnMut(M) -> Handled>(closure: F) -> F {
    closure
}

pub fn handled(result: Handled) -> Result<(), Error> {
    result.map_err(|cause| {
        Error::new(ErrorKind::Pipeline, "the pipeline's reply handler failed").caused_by(cause)
    })
}

/// The requests in flight. Dropped before it is finished, it kills the endpoint.
pub struct Window<'a, R: Role> {
    size: usize,
    in_flight: usize,
    loan: LentBySessionFn<'a, Endpoint<R>, ()>,
}

impl<'a, R: Role> Window<'a, R> {
    pub fn new(size: usize, open: &'a mut Open<R>) -> Self {
        Self { size, in_flight: 0, loan: LentBySessionFn::new(open) }
    }

    pub fn begin(&self) -> Result<(), Error> {
        self.loan.held.0.link.check_alive()?;
        if self.size == 0 {
            return Err(Error::new(ErrorKind::Pipeline, "a pipeline needs a window of at least 1"));
        }
        Ok(())
    }

    pub fn has_room(&self) -> bool {
        self.in_flight < self.size
    }

    /// An iterator that does not promise another item may wait for one, so `promised` is how many
    /// it does.
    pub fn send(&mut self, request: Checked<R::Sends>, promised: usize) -> Sending<'_, R> {
        self.in_flight += 1;
        let more = self.has_room() && promised > 0;
        send(request.0, &mut self.loan.held).before_more(more)
    }

    /// The oldest reply, if any is owed.
    pub fn recv(&mut self) -> Option<Receiving<'_, R>> {
        self.in_flight = self.in_flight.checked_sub(1)?;
        Some(recv(&mut self.loan.held))
    }

    pub fn finish(self) -> Result<(), Error> {
        self.loan.finish(false);
        Ok(())
    }
}
