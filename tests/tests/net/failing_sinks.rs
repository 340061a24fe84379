//! A sink, stream or format that fails or panics ends only its own session.

use std::{
    convert::Infallible,
    future::ready,
    io,
    panic::AssertUnwindSafe,
    pin::Pin,
    task::{Context, Poll},
};

use futures_util::{FutureExt, Sink, SinkExt, sink, stream};
use overtake::{Endpoint, Error, ErrorKind, Start, protocol, session};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

protocol! {
    #[wire]
    mod echo(Client, Server) { loop { Client -> Server: Say(String); Server -> Client: Said; } }
}

#[session]
async fn say(ch: &mut Endpoint<echo::Client, Start>, text: &str) -> Result<(), Error> {
    ch.send(Say(text.to_owned())).await?;
    ch.recv().await.map(drop)
}

fn over(
    sink: impl Sink<echo::FromClient, Error = Error> + Send + 'static,
) -> Endpoint<echo::Client> {
    Endpoint::over_messages(sink, stream::pending::<io::Result<_>>())
}

/// It panics on any text but a number, and again if it is polled after that.
fn numbers() -> impl Sink<echo::FromClient, Error = Error> + Send {
    let drain = sink::drain::<u32>().sink_map_err(|never: Infallible| -> Error { match never {} });
    drain.with(|echo::FromClient::Say(text)| async move { Ok(text.parse().unwrap()) })
}

/// Every call panics.
struct Explosive;

impl AsyncRead for Explosive {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        _: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        panic!("read")
    }
}

impl AsyncWrite for Explosive {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context<'_>, _: &[u8]) -> Poll<io::Result<usize>> {
        panic!("write")
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        panic!("flush")
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        panic!("shutdown")
    }
}

#[tokio::test]
async fn a_sink_that_refuses_a_message_gives_its_error() {
    let drain = sink::drain::<()>().sink_map_err(|never: Infallible| -> Error { match never {} });
    let mut ch = over(drain.with(|_| ready(Err(Error::malformed("a line break")))));
    assert_eq!(say(&mut ch, "").await.unwrap_err().kind(), ErrorKind::Malformed);
}

#[tokio::test]
async fn a_panic_ends_only_its_task() {
    for mut ch in [over(numbers()), Endpoint::over_stream(Explosive)] {
        let task = tokio::spawn(async move { say(&mut ch, "x").await });
        assert!(task.await.unwrap_err().is_panic());
    }
}

#[tokio::test]
async fn a_sink_may_panic_first_while_the_endpoint_is_dropped_by_another_panic() {
    #[session]
    async fn feed(mut ch: Endpoint<echo::Client>) -> Result<(), Error> {
        ch.feed(Say("x".to_owned())).await?;
        panic!("on purpose")
    }
    for ch in [over(numbers()), Endpoint::over_stream(Explosive)] {
        let panic = tokio::spawn(feed(ch)).await.unwrap_err().into_panic();
        assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
    }
}

#[tokio::test]
async fn an_endpoint_whose_stream_has_panicked_at_a_phase_is_dead() {
    #[session]
    async fn answer(ch: &mut Endpoint<echo::Server, Start>) -> Result<(), Error> {
        ch.recv().await?;
        ch.send(Said).await
    }
    let mut ch = Endpoint::over_stream(Explosive);
    AssertUnwindSafe(answer(&mut ch)).catch_unwind().await.unwrap_err();
    assert!(!ch.is_alive());
    assert_eq!(answer(&mut ch).await.unwrap_err().kind(), ErrorKind::Dead);
}

/// It takes any number of messages, and never finishes a flush.
struct NeverFlushes;

impl Sink<echo::FromServer> for NeverFlushes {
    type Error = Error;

    fn poll_ready(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Error>> {
        Poll::Ready(Ok(()))
    }

    fn start_send(self: Pin<&mut Self>, _: echo::FromServer) -> Result<(), Error> {
        Ok(())
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Error>> {
        Poll::Pending
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Error>> {
        Poll::Pending
    }
}

#[tokio::test]
async fn fed_replies_do_not_pile_up_in_a_sink_that_never_flushes() {
    #[session]
    async fn serve(mut ch: Endpoint<echo::Server>, fed: &mut u32) -> Result<(), Error> {
        loop {
            ch.recv().await?;
            ch.feed(Said).await?;
            *fed += 1;
        }
    }
    let requests = (0..10_000).map(|_| io::Result::Ok(echo::FromClient::Say(String::new())));
    let limits = crate::transports::no_waiting();
    let (ch, mut fed) =
        (Endpoint::over_messages_with(NeverFlushes, stream::iter(requests), limits), 0);
    assert_eq!(serve(ch, &mut fed).await.unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(fed, 63);
}
