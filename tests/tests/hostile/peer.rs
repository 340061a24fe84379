//! A peer that sends what it is given, as fast as it is read.

use std::{
    collections::VecDeque,
    io,
    pin::Pin,
    task::{Context, Poll},
};

use overtake::Error;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::{check_memory, files, limits, serve};

pub const OPEN: u8 = 1;
pub const DATA: u8 = 2;
pub const CREDIT: u8 = 3;
pub const RESET: u8 = 4;

pub const FETCHES: u8 = 0;
/// A lane of the peer that the server lacks.
pub const EXTRA: u8 = 1;

fn with_length(body: &[u8]) -> Vec<u8> {
    [&u32::try_from(body.len()).unwrap().to_be_bytes()[..], body].concat()
}

/// It gives all the credit that a hello can.
pub fn hello() -> Vec<u8> {
    with_length(b"\0\0\x01\xff\xff\xff\xff\x02\x07fetches\x02\x05extra")
}

pub fn frame(kind: u8, lane: u8, conversation: u64, body: &[u8]) -> Vec<u8> {
    with_length(&[&[0, kind, lane][..], &conversation.to_be_bytes(), body].concat())
}

/// The frame that opens a conversation with `Get(size)`.
pub fn get(conversation: u64, size: u16) -> Vec<u8> {
    frame(
        OPEN,
        FETCHES,
        conversation,
        &with_length(&[&b"\x03Get\xcd"[..], &size.to_be_bytes()].concat()),
    )
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    Everything,
    Nothing,
}

struct Peer<I> {
    frames: I,
    pending: VecDeque<u8>,
    reads: Reads,
    /// Every other read is not ready, so that the server's tasks run.
    has_paused: bool,
}

/// Runs a server until its driver ends.
pub async fn attack(
    frames: impl Iterator<Item = Vec<u8>> + Send + Unpin + 'static,
    reads: Reads,
) -> Result<(), Error> {
    let peer = Peer { frames: frames.fuse(), pending: VecDeque::new(), reads, has_paused: false };
    let (server, driver) = files::Server::over_stream_with(peer, limits());
    tokio::select! {
        biased;
        () = serve(server) => unreachable!(),
        outcome = driver => outcome,
    }
}

impl<I: Iterator<Item = Vec<u8>> + Unpin> AsyncRead for Peer<I> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        check_memory();
        self.has_paused = !self.has_paused;
        if self.has_paused {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let wanted = buffer.remaining().min(16 << 10);
        while self.pending.len() < wanted
            && let Some(frame) = self.frames.next()
        {
            self.pending.extend(&frame);
        }
        let count = self.pending.len().min(wanted);
        buffer.put_slice(&self.pending.make_contiguous()[..count]);
        self.pending.drain(..count);
        Poll::Ready(Ok(()))
    }
}

impl<I> AsyncWrite for Peer<I> {
    fn poll_write(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        check_memory();
        if self.reads == Reads::Nothing { Poll::Pending } else { Poll::Ready(Ok(bytes.len())) }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
