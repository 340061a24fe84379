//! Many conversations on one connection. Needs the feature `connection`.
//!
//! [`connection!`](crate::connection!) declares the lanes of a connection, and a struct for each side. Each
//! conversation on a lane is an ordinary [`Endpoint`](crate::Endpoint). A connection runs in memory, over a byte
//! stream in Overtake's own frames, or over the frames of an existing protocol, for which you write a [`Router`].
//!
//! ```
//! overtake::protocol! { #[wire] mod ticks(Clock, Watcher) { loop { Clock -> Watcher: Tick; } } }
//! overtake::connection! { #[wire] mod link(Client, Server) { ticks: ticks(Server, Client); } }
//!
//! fn connect(socket: tokio::net::TcpStream) -> overtake::Endpoint<ticks::Watcher> {
//!     let (client, driver) = link::Client::over_stream(socket);
//!     tokio::spawn(driver);
//!     client.ticks
//! }
//! # fn main() {}
//! ```
//!
//! # On every connection
//!
//! - Frames are written in the order that their sends returned, though others may pass a large message, and `accept` gives conversations in the order of
//!   their first messages. Each conversation is read at its own pace.
//! - Once the [`Driver`] has ended, each conversation reads what had arrived, and then gets the driver's error, or
//!   `Disconnected`.
//! - A label out of turn ends only its conversation. Bytes that cannot be framed end the connection.
//! - A handshake that must come first is a plain lane that is used first. It can also be a session of its own,
//!   followed by [`detach`](crate::Endpoint::detach).
//!
//! # In Overtake's own frames
//!
//! - Giving up a conversation gives the peer `Disconnected` there, and what it still sends there is discarded. The
//!   same holds for a lane that the peer lacks, and for a conversation over
//!   [`max_conversations`](crate::net::Limits::max_conversations).
//! - A send returns before the peer has taken the conversation. So a conversation of one message that the peer
//!   refuses is lost with no error. Give both sides the same `max_conversations`, and none is refused for that.
//! - A conversation holds at most 256 KiB unread, or `max_buffered` if that is less, besides the message that is
//!   being received. Past that its sender waits, and no other does.
//! - One that is blocked in a send takes in up to `max_buffered`, and then fails alone with `TooLarge`.
//!
//! # Under a router
//!
//! The protocol has no flow control, so [`Router::when_full`] says what a full queue does. It may also have no way
//! to end one conversation, so this is what happens when one is given up:
//!
//! | Who sends next | The driver |
//! |---|---|
//! | The peer | Calls [`Router::cancel`], and discards messages for as long as the peer sends next. It holds the id until then, and the conversation counts against `max_conversations`. |
//! | This side, at the start or at a phase | Calls [`Router::decline`]. |
//! | This side, anywhere else | Calls `decline`. If neither call has added a frame, it closes the connection, since the peer would wait for ever. |

mod driver;
pub(crate) mod framed;
mod handles;
mod hub;
pub(crate) mod lanes;
pub(crate) mod routed;
pub(crate) mod side;

// The hub takes its lock from here, so that a test can give it loom's.
use std::sync::{Mutex, MutexGuard};

pub use driver::Driver;
pub(crate) use handles::in_memory;
pub use handles::{Acceptor, Opener};
pub use routed::router::{Late, Route, Router, WhenFull};
pub use side::Side;
