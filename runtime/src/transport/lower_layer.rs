//! What may lie between a stream and its socket, such as TLS.
//!
//! Such a layer gets bytes of its own: TLS 1.3 sends session tickets after its handshake. A socket
//! that is closed before it has read them resets the connection, and discards what it has yet to
//! send. So the last send of a session may have to wait for the peer to close first.

use std::{any::Any, time::Duration};

use crate::net::Detached;

/// How long an endpoint waits for a peer that should be closing. The layer's bytes need only one
/// round trip, and after that the kernel delivers the rest by itself.
pub(super) const PATIENCE: Duration = Duration::from_secs(2);

/// Less than this leaves the socket at once, so a reset has nothing to discard.
const FIRST_FLIGHT: usize = 8 << 10;

pub(super) struct LowerLayer {
    may_exist: bool,
    /// The bytes written since the peer's last message, if it has sent one.
    unanswered: Option<usize>,
}

impl LowerLayer {
    pub fn under(io: &dyn Any) -> Self {
        Self { may_exist: !is_bare(io), unanswered: None }
    }

    /// A message arrived, so what the layer was sent before it has been read.
    pub fn heard(&mut self) {
        self.unanswered = Some(0);
    }

    pub fn wrote(&mut self, bytes: usize) {
        self.unanswered = self.unanswered.map(|before| before.saturating_add(bytes));
    }

    pub fn could_lose_the_end(&self) -> bool {
        self.may_exist && self.unanswered.is_none_or(|bytes| bytes >= FIRST_FLIGHT)
    }
}

fn is_bare(io: &dyn Any) -> bool {
    #[cfg(unix)]
    if is::<tokio::net::UnixStream>(io) {
        return true;
    }
    #[cfg(not(target_family = "wasm"))]
    if is::<tokio::net::TcpStream>(io) {
        return true;
    }
    is::<tokio::io::DuplexStream>(io)
}

fn is<S: 'static>(io: &dyn Any) -> bool {
    io.is::<S>() || io.is::<Detached<S>>()
}

/// Turns Nagle's algorithm off, if `io` is a TCP socket. Sends are batched here already, and it
/// would stall each second reply to a pipeline until the first is acknowledged.
#[cfg_attr(target_family = "wasm", expect(unused_variables))]
pub(super) fn send_without_delay(io: &dyn Any) {
    #[cfg(not(target_family = "wasm"))]
    if let Some(socket) = io.downcast_ref::<tokio::net::TcpStream>() {
        // A socket that refuses this is broken, and its first operation says so.
        let _ = socket.set_nodelay(true);
    }
}
