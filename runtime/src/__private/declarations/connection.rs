//! What the module of a connection needs.

pub use futures_core::Stream;
pub use futures_sink::Sink;

pub use crate::connection::{
    framed::{ByteStream, FramedLanes},
    lanes::{Lane, LaneId, LaneKind},
    routed::{RoutedLanes, over_frames},
};
use crate::{
    __private::channel,
    connection::{self, Acceptor, Opener},
    endpoint::Endpoint,
    role::Role,
};

/// The error of a user's sink or stream.
pub type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// No type implements it. A connection with no `#[wire]` asks it of a stream, for the sake of the error.
#[diagnostic::on_unimplemented(
    message = "this connection has no wire format, so it cannot run over a byte stream",
    label = "a byte stream",
    note = "add `#[wire]` above its `mod` in `connection!`; or, for an existing protocol, call `over_frames`"
)]
pub trait NeedsWire {
    fn never(self) -> std::convert::Infallible;
}

/// Leads from inside the module of a connection to the roles of one lane, whose protocol is named beside it.
pub trait RolesOfLane<const LANE: u8> {
    type Roles;
}

/// The roles of a protocol that has two.
pub trait Pair {
    type First;
    type Second;
}

impl<A, B> Pair for (A, B) {
    type First = A;
    type Second = B;
}

/// The role of a lane that comes first in its protocol.
pub type FirstRole<Lanes, const LANE: u8> = <<Lanes as RolesOfLane<LANE>>::Roles as Pair>::First;
/// The role of a lane that comes second in its protocol.
pub type SecondRole<Lanes, const LANE: u8> = <<Lanes as RolesOfLane<LANE>>::Roles as Pair>::Second;

pub fn plain_lane<A, B>(name: &'static str) -> (Endpoint<A>, Endpoint<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (mut first, mut second) = channel::<A, B>(None);
    first.link.trace_as(name, 0);
    second.link.trace_as(name, 0);
    (first, second)
}

pub fn many_lane<A, B>(name: &'static str) -> (Opener<A>, Acceptor<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    connection::in_memory(name)
}
