//! A socket that can still be read after the peer has stopped reading.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll},
};

use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpStream, tcp::OwnedWriteHalf},
};

/// A server may say 421 and hang up while the client writes. A failed send would kill the endpoint
/// with that reply unread, so here what cannot be written is dropped. The next receive then gives
/// the reply, or finds the connection closed.
pub fn ignoring_failed_writes(socket: TcpStream) -> impl AsyncRead + AsyncWrite {
    let (reader, writer) = socket.into_split();
    tokio::io::join(reader, Writer(writer))
}

struct Writer(OwnedWriteHalf);

impl AsyncWrite for Writer {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset};
        Pin::new(&mut self.0).poll_write(cx, bytes).map(|written| {
            written.or_else(|error| match error.kind() {
                BrokenPipe | ConnectionAborted | ConnectionReset => Ok(bytes.len()),
                _ => Err(error),
            })
        })
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(cx)
    }
}
