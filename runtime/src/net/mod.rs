//! Sessions over byte streams, such as TCP. Needs the feature `net`.
//!
//! Put `#[wire]` on a protocol whose payloads are serde types, and call
//! [`Endpoint::over_stream`](crate::Endpoint::over_stream). For a format that exists already, implement [`Format`].
//! For WebSockets and brokers, there is [`Endpoint::over_messages`](crate::Endpoint::over_messages).
//!
//! The peer is not trusted. Whatever it sends, `recv` gives either a message that the protocol
//! allows at that point, or an [`Error`](crate::Error) that says what was expected.
//!
//! ```
//! overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
//!
//! async fn connect() -> std::io::Result<overtake::Endpoint<ping::Client>> {
//!     Ok(overtake::Endpoint::over_stream(tokio::net::TcpStream::connect("127.0.0.1:4000").await?))
//! }
//! # fn main() {}
//! ```
//!
//! # When bytes are written
//!
//! A `send` returns once the stream has taken and flushed the message. [`feed`](crate::Endpoint::feed) lets any
//! sends share a write. Plain sends share one, of up to 64 KiB, where nothing can wait between them:
//!
//! - Statements `ch.send(…).await?;` in a row, whose payloads are variables, fields, literals, constructors,
//!   arithmetic, `vec![…]`, `clone`, `from`, `into`, `len`, `to_owned`, `to_string` or `to_vec`.
//! - A `for` that does nothing else, and the requests that fill the window of a `pipeline`, if their payloads are
//!   of that kind and the iterator's type shows that it cannot wait. That is a range or a standard collection, also
//!   under `copied`, `cloned`, `enumerate`, `rev`, `skip`, `step_by`, `take`, `chain` or `zip`, but not under `map`
//!   or `filter`.
//!
//! An endpoint yields to other tasks after 128 writes without a wait. A receive of bytes that have already been
//! read never yields, so a server that must be fair to its other clients calls `tokio::task::consume_budget()`.
//!
//! # A blocked send
//!
//! While a send is blocked the endpoint reads on, so two peers that both send early cannot deadlock. What happens
//! at [`Limits::max_buffered`], or [`Limits::max_buffered_messages`], depends on which side has run ahead. In a full
//! duplex protocol, that is the side whose messages come second.
//!
//! | The side that sends early is | Then |
//! |---|---|
//! | This one | The send fails at once. Read as you go, as `pipeline` does. |
//! | The peer | The endpoint stops reading, which makes a checked peer read. The send fails if nothing is written for [`Limits::max_close_wait`]. |
//!
//! # Closing
//!
//! A socket that is closed with input unread resets the connection, which discards what it has yet to send. Input
//! that is no message can come at any time: a TLS session ticket, a WebSocket ping, a keep-alive. So the send that
//! ends a session may wait for the peer to close first, for at most [`Limits::max_close_wait`].
//!
//! | Transport | The last send waits if | Until the peer closes, or |
//! |---|---|---|
//! | A `Format`, on any stream | 8 KiB have been written since the peer's last message | `max_buffered` is reached |
//! | Any stream but a bare `TcpStream`, `UnixStream` or `DuplexStream` | The same, or the peer has sent no message | It sends a byte |
//! | `over_messages` | Always | It sends a message |
//!
//! The send that leads to `abort` always waits, since the peer may still be writing. It shuts down writing, and
//! discards input until the peer closes. If that send was early, the receive that brings the protocol to `abort`
//! waits in its place, and a poll gives nothing meanwhile.
//!
//! Nothing else waits. A side that gives up, is dropped at a phase, or ends with a receive closes at once. With
//! input unread, it may lose what it had just sent.
//!
//! A receive that finds the end of the input first writes what was fed, so a client that closes only its writing
//! half still gets every reply. If the input ended in an error or inside a message, that write is bounded by
//! `max_close_wait` too.
//!
//! # Sending to a peer that has left
//!
//! The rule is the same in memory. The message is dropped, and the send fails with `Disconnected`, unless messages
//! from that peer are unread. Then it succeeds, so that the code gets to read them. A loop that only sends is told
//! after 128 sends, or after as many as its role has states if that is more. Over a network, the peer's leaving
//! shows only when a write fails, and TCP accepts a write or two before that. The sends of the write that fails are
//! judged together, so more than 128 of them may succeed if a receive comes next.

mod detached;
mod format;
mod limits;
#[allow(missing_docs, reason = "what it exports is plumbing")]
pub(crate) mod wire;

pub use tokio_util::bytes::BytesMut;

pub use self::{detached::Detached, format::Format, limits::Limits};
pub use crate::detach::{DetachError, Resume};
