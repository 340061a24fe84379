//! A lost wake-up leaves a thread waiting, which loom reports as a deadlock.

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
    time::Duration,
};

use loom::{sync::Notify, thread};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_util::bytes::BytesMut;

use super::{
    frame::{self, Content},
    rules::Framing,
    socket::Socket,
    stream::Stream,
};
use crate::{
    connection::{
        driver::Driver,
        hub::{Conversation, Hub, LaneHandle},
        lanes::{Lane, LaneId, LaneKind},
    },
    net::Limits,
    transport::remote::Read,
};

const PLAIN: LaneId = LaneId(0);
const MANY: LaneId = LaneId(1);
const OURS: &[Lane] =
    &[lane("plain", LaneKind::Plain, false), lane("many", LaneKind::Accepts, false)];
const THEIRS: &[Lane] =
    &[lane("plain", LaneKind::Plain, true), lane("many", LaneKind::Opens, true)];

const fn lane(name: &'static str, kind: LaneKind, plays_first_role: bool) -> Lane {
    Lane { name, kind, plays_first_role }
}

struct Signal(Notify);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.notify();
    }
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    let (signal, mut future) = (Arc::new(Signal(Notify::new())), pin!(future));
    let waker = Waker::from(signal.clone());
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => signal.0.wait(),
        }
    }
}

/// A peer that sends its hello at once, and `reply` when it has read `cue`. It closes when this side does.
struct Peer {
    readable: BytesMut,
    cue: &'static [u8],
    reply: BytesMut,
    is_shut: bool,
}

impl AsyncRead for Peer {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.readable.is_empty() && !self.is_shut {
            return Poll::Pending;
        }
        buffer.put_slice(&self.readable.split());
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Peer {
    fn poll_write(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if bytes.windows(self.cue.len()).any(|window| window == self.cue) {
            let reply = self.reply.split();
            self.readable.unsplit(reply);
        }
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.is_shut = true;
        Poll::Ready(Ok(()))
    }
}

type Handles = (Stream, LaneHandle<Framing>);

/// A connection whose conversations have a window of 4 bytes.
fn connect(cue: &'static [u8], (lane, content): (LaneId, Content<'_>)) -> (Handles, Driver) {
    let limits = Limits { buffered: 4, conversations: 1, close_wait: Duration::ZERO };
    let mut peer = Peer { readable: BytesMut::new(), cue, reply: BytesMut::new(), is_shut: false };
    frame::write_hello(4, THEIRS, &mut peer.readable);
    frame::write(lane.0, u64::from(lane == MANY), content, &mut peer.reply);
    let hub = Hub::new(Framing::new(OURS, limits), OURS, limits);
    let handles = (Stream::new(Conversation::of_plain(&hub, PLAIN)), LaneHandle::new(&hub, MANY));
    (handles, Driver::new(hub, Socket::new(peer)))
}

/// Runs `user` beside the driver, which must end once the handles are dropped.
fn model(cue: &'static [u8], reply: (LaneId, Content<'static>), user: fn(&mut Handles)) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(move || {
        let (mut handles, driver) = connect(cue, reply);
        let driver = thread::spawn(|| block_on(driver));
        user(&mut handles);
        drop(handles);
        driver.join().unwrap().unwrap();
    });
}

fn write(stream: &mut Stream, bytes: &[u8]) -> bool {
    stream.output.extend_from_slice(bytes);
    block_on(poll_fn(|cx| stream.poll_write(cx))).is_ok()
}

fn read(stream: &mut Stream) -> Read {
    block_on(poll_fn(|cx| stream.poll_read(cx, usize::MAX)))
}

#[test]
fn a_send_wakes_the_driver_and_the_reply_wakes_its_reader() {
    model(b"ping", (PLAIN, Content::Data(b"pong")), |(stream, _)| {
        assert!(write(stream, b"ping") && matches!(read(stream), Read::Data));
        assert_eq!(stream.input, &b"pong"[..]);
    });
}

#[test]
fn credit_wakes_a_blocked_sender() {
    model(b"ping", (PLAIN, Content::Credit(4)), |(stream, _)| assert!(write(stream, b"ping!")));
}

#[test]
fn a_reset_wakes_a_blocked_sender() {
    model(b"ping", (PLAIN, Content::Reset), |(stream, _)| assert!(!write(stream, b"ping!")));
}

#[test]
fn a_new_conversation_wakes_the_acceptor() {
    model(b"ping", (MANY, Content::Open(b"hi")), |(stream, acceptor)| {
        assert!(write(stream, b"ping"));
        assert!(block_on(poll_fn(|cx| acceptor.poll_accept(cx))).unwrap().is_some());
    });
}

#[test]
fn dropping_the_driver_wakes_every_task() {
    loom::model(|| {
        let ((mut stream, acceptor), driver) = connect(b"never", (PLAIN, Content::Reset));
        let reader = thread::spawn(move || matches!(read(&mut stream), Read::Failed(_)));
        let acceptor =
            thread::spawn(move || block_on(poll_fn(|cx| acceptor.poll_accept(cx))).is_err());
        drop(driver);
        assert!(reader.join().unwrap() && acceptor.join().unwrap());
    });
}
