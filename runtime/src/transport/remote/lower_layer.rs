//! What may lie between a stream and its socket, such as TLS.
//!
//! Such a layer gets bytes of its own: TLS 1.3 sends session tickets after its handshake. So the last
//! send of a session may have to wait for the peer to close first. See [`Ending`].

use std::any::Any;

use super::medium::Ending;
use crate::net::Detached;

/// Less than this leaves the socket at once, so a reset has nothing to discard.
const FIRST_FLIGHT: usize = 8 << 10;

pub(super) struct LowerLayer {
    may_exist: bool,
    /// A message has arrived, so what the layer was sent before it has been read.
    has_heard: bool,
    /// The bytes written since the peer's last message.
    unanswered: usize,
}

impl LowerLayer {
    pub fn under(io: &dyn Any) -> Self {
        Self { may_exist: !is_bare(io), has_heard: false, unanswered: 0 }
    }

    pub fn heard(&mut self) {
        (self.has_heard, self.unanswered) = (true, 0);
    }

    pub fn wrote(&mut self, bytes: usize) {
        self.unanswered = self.unanswered.saturating_add(bytes);
    }

    /// `may_have_keep_alives` if the format above may get bytes that are no message.
    pub fn ending(&self, may_have_keep_alives: bool) -> Ending {
        let is_in_flight = self.unanswered >= FIRST_FLIGHT;
        if may_have_keep_alives && is_in_flight {
            Ending::AfterClose
        } else if self.may_exist && (is_in_flight || !self.has_heard) {
            Ending::AfterAnyInput
        } else {
            Ending::Immediate
        }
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
pub(crate) fn send_without_delay(io: &dyn Any) {
    #[cfg(not(target_family = "wasm"))]
    if let Some(socket) = io.downcast_ref::<tokio::net::TcpStream>() {
        // A socket that refuses this is broken, and its first operation says so.
        let _ = socket.set_nodelay(true);
    }
}
