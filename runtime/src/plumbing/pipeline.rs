//! A window of requests whose size is chosen at run time.

use std::{future::poll_fn, iter::Fuse};

use super::{LentBySessionFn, Open, recv};
use crate::{Endpoint, Error, ErrorKind, Role, error::Cause};

/// A request whose label the analysis has seen.
pub struct Checked<M>(pub M);

/// The endpoint comes last, so that computing the other arguments may use it.
pub fn pipeline<R: Role, I: IntoIterator>(
    window: usize,
    items: I,
    request: impl FnMut(I::Item) -> Checked<R::Sends>,
    mut on_reply: impl FnMut(R::Receives) -> Result<(), Cause>,
    open: &mut Open<R>,
) -> impl Future<Output = Result<(), Error>> {
    let mut window = Window::new(window, items.into_iter(), request, open);
    async move {
        while let Some(reply) = window.next_reply().await? {
            on_reply(reply).map_err(handler_failed)?;
        }
        window.finish()
    }
}

pub fn pipeline_async<R: Role, I: IntoIterator>(
    window: usize,
    items: I,
    request: impl FnMut(I::Item) -> Checked<R::Sends>,
    mut on_reply: impl AsyncFnMut(R::Receives) -> Result<(), Cause>,
    open: &mut Open<R>,
) -> impl Future<Output = Result<(), Error>> {
    let mut window = Window::new(window, items.into_iter(), request, open);
    async move {
        while let Some(reply) = window.next_reply().await? {
            on_reply(reply).await.map_err(handler_failed)?;
        }
        window.finish()
    }
}

fn handler_failed(cause: Cause) -> Error {
    Error::new(ErrorKind::Pipeline, "the pipeline's reply handler failed").caused_by(cause)
}

struct Window<'a, R: Role, I, F> {
    size: usize,
    in_flight: usize,
    items: Fuse<I>,
    request: F,
    loan: LentBySessionFn<'a, Endpoint<R>, ()>,
}

impl<'a, R: Role, I: Iterator, F: FnMut(I::Item) -> Checked<R::Sends>> Window<'a, R, I, F> {
    fn new(size: usize, items: I, request: F, open: &'a mut Open<R>) -> Self {
        Self { size, in_flight: 0, items: items.fuse(), request, loan: LentBySessionFn::new(open) }
    }

    /// Fills the window, then waits for the oldest reply.
    async fn next_reply(&mut self) -> Result<Option<R::Receives>, Error> {
        let open = &mut self.loan.held;
        open.0.link.check_alive()?;
        if self.size == 0 {
            return Err(Error::new(ErrorKind::Pipeline, "a pipeline needs a window of at least 1"));
        }
        while self.in_flight < self.size {
            let Some(item) = self.items.next() else { break };
            open.0.link.queue((self.request)(item).0)?;
            self.in_flight += 1;
            // An iterator that does not promise another item may wait for one.
            let more = self.in_flight < self.size && self.items.size_hint().0 > 0;
            poll_fn(|cx| open.0.link.poll_flush(cx, more)).await?;
        }
        if self.in_flight == 0 {
            return Ok(None);
        }
        self.in_flight -= 1;
        recv(open).await.map(Some)
    }

    fn finish(self) -> Result<(), Error> {
        self.loan.finish(false);
        Ok(())
    }
}
