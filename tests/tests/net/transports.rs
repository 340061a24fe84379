//! Joins two roles by each kind of transport, so that one test can run on all of them.

use std::{
    collections::VecDeque,
    io,
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_channel::mpsc;
use futures_util::StreamExt;
use overtake::{
    Endpoint, Error, Role,
    net::{BytesMut, Format, Limits},
};
use tokio::io::duplex;

/// On a paused clock, this passes only once every task waits.
pub const A_WHILE: Duration = Duration::from_hours(1);

/// How much a transport holds before a send blocks.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Ample,
    /// About one message.
    Tight,
}

impl Room {
    pub fn bytes(self) -> usize {
        if self == Self::Ample { 1 << 24 } else { 8 }
    }

    pub fn messages(self) -> usize {
        if self == Self::Ample { 1 << 24 } else { 1 }
    }
}

/// Limits for a paused clock.
pub fn no_waiting() -> Limits {
    Limits::default().max_close_wait(Duration::ZERO)
}

/// The name of each transport, and a client and a server of the `#[wire]` protocol over it.
macro_rules! every_transport {
    ($protocol:ident, $room:expr) => {
        $crate::transports::every_transport!($protocol, $room, $crate::transports::no_waiting())
    };
    ($protocol:ident, $room:expr, $limits:expr) => {{
        let (room, limits): ($crate::transports::Room, _) = ($room, $limits);
        let (near, far) = tokio::io::duplex(room.bytes());
        let streams = (
            overtake::Endpoint::<$protocol::Client>::over_stream_with(near, limits),
            overtake::Endpoint::<$protocol::Server>::over_stream_with(far, limits),
        );
        [
            ("memory", $protocol::bounded(room.messages())),
            ("a byte stream", streams),
            ("a format", $crate::transports::over_formats(room, limits)),
            ("a sink", $crate::transports::over_sinks(room, limits)),
        ]
    }};
}
pub(crate) use every_transport;

type Shelf<M> = Arc<Mutex<VecDeque<M>>>;

/// A format for any role. It writes a keep-alive and a ticket, and keeps the message itself
/// on a shelf for whoever reads the ticket.
struct Tickets<R: Role> {
    sent: Shelf<R::Sends>,
    received: Shelf<R::Receives>,
}

const KEEP_ALIVE: u8 = 0;
const TICKET: u8 = 1;

impl<R: Role<Sends: Send, Receives: Send>> Format<R> for Tickets<R> {
    fn encode(&mut self, message: R::Sends, output: &mut BytesMut) -> Result<(), Error> {
        self.sent.lock().unwrap().push_back(message);
        output.extend_from_slice(&[KEEP_ALIVE, TICKET]);
        Ok(())
    }

    fn decode(&mut self, input: &mut BytesMut, _: &[&str]) -> Result<Option<R::Receives>, Error> {
        let is_ticket = !input.is_empty() && input.split_to(1)[0] == TICKET;
        Ok(is_ticket.then(|| self.received.lock().unwrap().pop_front().unwrap()))
    }

    fn holds_input(&self) -> Option<bool> {
        Some(false)
    }
}

pub fn over_formats<A, B>(room: Room, limits: Limits) -> (Endpoint<A>, Endpoint<B>)
where
    A: Role<Sends: Send, Receives: Send>,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let ((near, far), up, down) = (duplex(room.bytes()), Shelf::default(), Shelf::default());
    let of_a = Tickets::<A> { sent: up.clone(), received: down.clone() };
    let of_b = Tickets::<B> { sent: down, received: up };
    (Endpoint::over_format(near, of_a, limits), Endpoint::over_format(far, of_b, limits))
}

pub fn over_sinks<A, B>(room: Room, limits: Limits) -> (Endpoint<A>, Endpoint<B>)
where
    A: Role<Sends: Send, Receives: Send>,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let ((up, from_a), (down, from_b)) =
        (mpsc::channel(room.messages()), mpsc::channel(room.messages()));
    (
        Endpoint::over_messages_with(up, from_b.map(io::Result::Ok), limits),
        Endpoint::over_messages_with(down, from_a.map(io::Result::Ok), limits),
    )
}
