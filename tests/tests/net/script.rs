//! A stream that plays back given bytes, and records each write.

use std::{
    collections::VecDeque,
    io,
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll},
};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

#[derive(Clone, Default)]
pub struct Script {
    input: VecDeque<u8>,
    writes: Arc<Mutex<Vec<Vec<u8>>>>,
    /// Each read and write moves one byte, and every other one is not ready.
    pub trickles: bool,
    stalled: bool,
    /// What reading gives after the input, in place of the end of the stream.
    pub failure: Option<io::ErrorKind>,
    pub write_failure: Option<io::ErrorKind>,
}

impl Script {
    pub fn new(input: &[u8]) -> Self {
        Self { input: input.iter().copied().collect(), ..Self::default() }
    }

    /// The writes of this stream and its clones.
    pub fn writes(&self) -> Vec<Vec<u8>> {
        self.writes.lock().unwrap().clone()
    }

    fn room(&mut self, cx: &mut Context<'_>, wanted: usize) -> Poll<usize> {
        self.stalled = self.trickles && !self.stalled;
        if self.stalled {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(if self.trickles { wanted.min(1) } else { wanted })
    }
}

impl AsyncRead for Script {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let available = self.input.len().min(buffer.remaining());
        let count = std::task::ready!(self.room(cx, available));
        buffer.put_slice(&self.input.drain(..count).collect::<Vec<_>>());
        Poll::Ready(self.failure.filter(|_| count == 0).map_or(Ok(()), |kind| Err(kind.into())))
    }
}

impl AsyncWrite for Script {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if let Some(kind) = self.write_failure {
            return Poll::Ready(Err(kind.into()));
        }
        let count = std::task::ready!(self.room(cx, bytes.len()));
        self.writes.lock().unwrap().push(bytes[..count].to_vec());
        Poll::Ready(Ok(count))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
