//! A stream that an endpoint has given back.

use std::{
    fmt,
    io::{self, IoSlice},
    pin::Pin,
    task::{Context, Poll},
};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_util::bytes::{Buf, BytesMut};

/// The stream from [`Endpoint::detach`](crate::Endpoint::detach), with the bytes that the endpoint
/// had read ahead put back in front. Read it, write it, or start TLS on it: no byte is lost.
///
/// ```
/// use overtake::{Endpoint, net::Detached};
/// use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
///
/// overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// let (socket, mut peer) = tokio::io::duplex(64);
/// let endpoint = Endpoint::<ping::Server>::over_stream(socket);
/// let (mut socket, _): (Detached<DuplexStream>, _) = endpoint.detach()?;
/// peer.write_u8(7).await?;
/// assert_eq!(socket.read_u8().await?, 7);
/// # Ok(()) }
/// ```
pub struct Detached<S> {
    pub(crate) io: S,
    pub(crate) unread: BytesMut,
    /// What reading ahead ended with. A socket reports a reset only once.
    pub(crate) failure: Option<io::Error>,
}

impl<S> Detached<S> {
    /// The bare stream, and the bytes that come before whatever is read from it. How many those are
    /// depends on timing, so handle them even if tests show none.
    ///
    /// ```
    /// # overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() -> std::io::Result<()> {
    /// # let endpoint = overtake::Endpoint::<ping::Server>::over_stream(tokio::io::duplex(64).0);
    /// let (detached, _) = endpoint.detach::<tokio::io::DuplexStream>()?;
    /// let (socket, unread) = detached.into_parts();
    /// assert!(unread.is_empty());
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn into_parts(self) -> (S, BytesMut) {
        (self.io, self.unread)
    }
}

impl<S> fmt::Debug for Detached<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detached").field("unread", &self.unread.len()).finish_non_exhaustive()
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Detached<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.unread.is_empty() {
            return match self.failure.take() {
                Some(error) => Poll::Ready(Err(error)),
                None => Pin::new(&mut self.io).poll_read(cx, buffer),
            };
        }
        let count = self.unread.len().min(buffer.remaining());
        buffer.put_slice(&self.unread[..count]);
        self.unread.advance(count);
        if self.unread.is_empty() {
            self.unread = BytesMut::new();
        }
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Detached<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write(cx, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write_vectored(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }
}
