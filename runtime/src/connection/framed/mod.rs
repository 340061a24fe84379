//! A connection in Overtake's own frames. They are stable: see `docs/reference/formats.md`.
//!
//! Each conversation is a stream of bytes, with its own credit, that carries the frames of a plain session.

mod frame;
mod medium;
mod rules;
mod socket;
mod stream;

use std::sync::Arc;

use medium::FramedMedium;
use rules::Framing;
use socket::Socket;
use tokio::io::{AsyncRead, AsyncWrite};

use super::{
    Acceptor, Driver, Opener, Side,
    handles::LaneOf,
    hub::{Conversation, Hub},
    lanes::LaneId,
};
use crate::{
    endpoint::Endpoint,
    net::{Limits, wire::Wired},
    transport::remote::send_without_delay,
};

/// A byte stream that a connection can run over.
///
/// ```
/// use overtake::{Driver, bounds::ByteStream};
///
/// overtake::protocol! { #[wire] mod ticks(Clock, Watcher) { loop { Clock -> Watcher: Tick; } } }
/// overtake::connection! { #[wire] mod link(Client, Server) { ticks: ticks(Server, Client); } }
///
/// fn connect(tcp_or_tls: impl ByteStream) -> (link::Client, Driver) {
///     link::Client::over_stream(tcp_or_tls)
/// }
/// # fn main() {}
/// ```
#[diagnostic::on_unimplemented(
    message = "a connection cannot run over `{Self}`",
    note = "it needs tokio's `AsyncRead` and `AsyncWrite`, `Send` and `'static`"
)]
pub trait ByteStream: AsyncRead + AsyncWrite + Send + 'static {}

impl<S: AsyncRead + AsyncWrite + Send + 'static> ByteStream for S {}

/// Makes the fields of a side's struct.
pub struct FramedLanes(Arc<Hub<Framing>>);

type MakeMedium = fn(Conversation<Framing>) -> FramedMedium;

impl FramedLanes {
    /// The lanes of `S` over `io`, and their driver.
    pub fn new<S: Side>(io: impl ByteStream, limits: Limits) -> (Self, Driver) {
        send_without_delay(&io);
        let hub = Hub::new(Framing::new(S::__LANES, limits), S::__LANES, limits);
        (Self(hub.clone()), Driver::new(hub, Socket::new(io)))
    }

    fn lane(&self, lane: u8) -> LaneOf<'_, Framing, MakeMedium> {
        LaneOf { hub: &self.0, lane: LaneId(lane), medium: FramedMedium::new }
    }

    /// The field of a plain lane.
    pub fn plain<R: Wired>(&self, lane: u8) -> Endpoint<R> {
        self.lane(lane).plain()
    }

    /// The field of a `many` lane that this side opens.
    pub fn opener<R: Wired>(&self, lane: u8) -> Opener<R> {
        self.lane(lane).opener()
    }

    /// The field of a `many` lane that the peer opens.
    pub fn acceptor<R: Wired>(&self, lane: u8) -> Acceptor<R> {
        self.lane(lane).acceptor()
    }
}
