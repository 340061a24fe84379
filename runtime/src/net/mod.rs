//! Sessions over byte streams, such as TCP. Needs the feature `net`.
//!
//! Put `#[wire]` on a protocol whose payloads are serde types, and call
//! [`Endpoint::over_stream`](crate::Endpoint::over_stream). For a format that exists already, implement [`Format`].
//! For WebSockets and brokers, there is [`Endpoint::over_messages`](crate::Endpoint::over_messages).
//!
//! The peer is not trusted. Whatever it sends, `recv` gives either a message that the protocol
//! allows at that point, or an [`Error`](crate::Error) that says what was expected.

mod detached;
mod format;
mod limits;
#[allow(missing_docs, reason = "what it exports is plumbing")]
pub(crate) mod wire;

pub use tokio_util::bytes::BytesMut;

pub use self::{detached::Detached, format::Format, limits::Limits};
pub use crate::detach::{DetachError, Resume};
