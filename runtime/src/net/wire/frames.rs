//! Messages to frames and back: a length, a label, and the payloads.

use tokio_util::bytes::{Buf, BufMut, BytesMut};

use super::{budget::Budget, foreign, reader::Reader, writer::Writer};
use crate::{
    Error, ErrorKind, Role,
    error::over_the_limit,
    net::{Format, Limits},
    role::{Message, PeerId},
};

const HEADER: usize = size_of::<u32>();

/// A role of a `#[wire]` protocol, which has one peer.
///
/// ```
/// use overtake::{Endpoint, bounds::Wired};
///
/// async fn connect<R: Wired>(address: &str) -> std::io::Result<Endpoint<R>> {
///     Ok(Endpoint::over_stream(tokio::net::TcpStream::connect(address).await?))
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "the protocol of `{Self}` has no wire format, or this role has several peers",
    note = "with several peers, give a stream for each to `over_streams`",
    note = "with one, add `#[wire]` above the `mod` in its `protocol!`, or use `over_format`"
)]
pub trait Wired: Framed {}

/// One stream for each peer of `R`.
///
/// ```
/// use overtake::bounds::Streams;
/// use tokio::net::TcpStream;
///
/// overtake::protocol! { #[wire] mod relay(A, B, C) { A -> B: Put(u8); B -> C: Pass(u8); } }
///
/// fn peers_of_b(a: TcpStream, c: TcpStream) -> impl Streams<relay::B, Stream = TcpStream> {
///     relay::PeersOfB { A: a, C: c }
/// }
/// # fn main() {}
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not hold a stream for each peer of `{R}`",
    note = "write `my_protocol::PeersOfRole {{ A: stream, B: stream }}`, which `#[wire]` declares for each of three or more roles"
)]
pub trait Streams<R> {
    /// The type of each stream.
    type Stream;

    #[doc(hidden)]
    fn in_order(self) -> Vec<Self::Stream>;
}

/// A role of a `#[wire]` protocol.
///
/// ```
/// use overtake::{Endpoint, bounds::{Framed, Streams}, net::Limits};
///
/// fn join<R: Framed>(peers: impl Streams<R, Stream = tokio::net::TcpStream>) -> Endpoint<R> {
///     Endpoint::over_streams_with(peers, Limits::default().max_buffered_messages(64))
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "the protocol of `{Self}` has no wire format",
    note = "add `#[wire]` above the `mod` in its `protocol!`"
)]
pub trait Framed: Role {
    #[doc(hidden)]
    fn write(message: &Self::Sends, payloads: &mut Writer) -> Result<(), Error>;
    /// `None` if there is no such label.
    #[doc(hidden)]
    fn read(
        peer: PeerId,
        label: &str,
        payloads: &mut Reader,
    ) -> Result<Option<Self::Receives>, Error>;
}

pub(crate) struct Frames {
    peer: PeerId,
    limits: Limits,
}

impl Frames {
    pub fn new(peer: PeerId, limits: Limits) -> Self {
        Self { peer, limits }
    }

    /// How many more bytes are sure to belong to the frame that `input` begins.
    pub fn missing(input: &[u8]) -> usize {
        let length = input.first_chunk().map_or(0, |&header| u32::from_be_bytes(header) as usize);
        length.saturating_add(HEADER).saturating_sub(input.len())
    }

    /// Fails unless the rest of a frame that claims `size` bytes is worth waiting for.
    fn check_beginning(&self, input: &[u8], size: usize, expected: &[&str]) -> Result<(), Error> {
        let (limit, after_header) = (self.limits.frame, &input[HEADER..]);
        let has_label = expected.iter().any(|label| begins_like(after_header, label));
        let other = foreign::protocol_of(input).filter(|_| !has_label);
        let advice = |name| format!("the peer speaks {name}, so check the address and the port");
        match other {
            Some(name) if size > limit => Err(Error::new(
                ErrorKind::TooLarge,
                format!("{}, but it is no message: {}", over_the_limit(size, limit), advice(name)),
            )),
            Some(name) if !after_header.is_empty() => Err(Error::malformed(advice(name))),
            _ if size > limit => Err(Error::too_large(size, limit)),
            _ => Ok(()),
        }
    }
}

/// Whether the bytes after a header, of which there is at least one, agree so far with `label`.
fn begins_like(bytes: &[u8], label: &str) -> bool {
    bytes.split_first().is_some_and(|(&length, rest)| {
        usize::from(length) == label.len() && rest.iter().zip(label.as_bytes()).all(|(a, b)| a == b)
    })
}

impl<R: Framed> Format<R> for Frames {
    fn encode(&mut self, message: R::Sends, output: &mut BytesMut) -> Result<(), Error> {
        let (start, label) = (output.len(), message.label());
        output.put_u32(0);
        // `#[wire]` has checked that the label fits.
        output.put_u8(label.len() as u8);
        output.put_slice(label.as_bytes());
        R::write(&message, &mut Writer(output))?;
        let length = output.len() - start - HEADER;
        let length =
            u32::try_from(length).map_err(|_| Error::too_large(length, u32::MAX as usize))?;
        output[start..start + HEADER].copy_from_slice(&length.to_be_bytes());
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<R::Receives>, Error> {
        let Some(&header) = input.first_chunk() else { return Ok(None) };
        let size = (u32::from_be_bytes(header) as usize).saturating_add(HEADER);
        let Some(frame) = input.get(HEADER..size).filter(|_| size <= self.limits.frame) else {
            return self.check_beginning(input, size, expected).map(|()| None);
        };
        let budget = Budget::new(self.limits.decoded(size), self.limits.stack);
        let message = read_message::<R>(self.peer, frame, expected, budget);
        input.advance(size);
        message.map(Some)
    }
}

/// The message in a whole frame, given without its length.
fn read_message<R: Framed>(
    peer: PeerId,
    frame: &[u8],
    expected: &[&str],
    budget: Budget,
) -> Result<R::Receives, Error> {
    let parts =
        frame.split_first().and_then(|(&length, rest)| rest.split_at_checked(length.into()));
    let parts = parts.and_then(|(label, rest)| {
        Some((str::from_utf8(label).ok().filter(|label| !label.is_empty())?, rest))
    });
    let (label, rest) = parts.ok_or_else(|| match frame {
        [0, 0, 1, ..] => Error::malformed("a frame has no valid label: the peer is a side of a `connection!`, not a single session"),
        _ => Error::malformed("a frame has no valid label"),
    })?;
    if expected.binary_search(&label).is_err() {
        return Err(Error::unexpected(label));
    }
    let mut reader = Reader::new(label, rest, budget);
    let message = R::read(peer, label, &mut reader)?.ok_or_else(|| Error::unexpected(label))?;
    if !reader.is_finished() {
        return Err(Error::malformed(format!("`{label}` has more payloads than it should")));
    }
    Ok(message)
}
