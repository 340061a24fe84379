//! What is polled only once is not starved by tokio's cooperative budget, or by keep-alives.

use std::{future::poll_fn, io, pin::pin, task::Poll};

use futures_util::{FutureExt, SinkExt, sink, stream};
use overtake::{
    Endpoint, Error,
    net::{BytesMut, Format, Limits},
    protocol, session,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, duplex},
    sync::mpsc,
    task::coop,
};

use crate::frame;

protocol! {
    #[wire]
    mod ticks(Client, Server) {
        loop { Server -> Client { Tick => {} Last => break } }
        Client -> Server: Stop;
    }
}

async fn use_up_the_budget() {
    poll_fn(|cx| {
        while coop::has_budget_remaining() {
            let _ = pin!(coop::consume_budget()).poll(cx);
        }
        Poll::Ready(())
    })
    .await;
}

#[session]
async fn sees_stop(mut ch: Endpoint<ticks::Server>) -> bool {
    use_up_the_budget().await;
    let seen = ch.try_recv().unwrap().is_some();
    ch.hang_up();
    seen
}

#[tokio::test]
async fn try_recv_sees_a_message_when_the_budget_is_spent() {
    let (near, mut far) = duplex(64);
    far.write_all(&frame("Stop", b"")).await.unwrap();
    let (up, mut requests) = mpsc::unbounded_channel();
    up.send(io::Result::Ok(ticks::FromClient::Stop)).unwrap();
    let requests = stream::poll_fn(move |cx| requests.poll_recv(cx));
    for ch in [Endpoint::over_stream(near), Endpoint::over_messages(sink::drain(), requests)] {
        assert!(tokio::spawn(sees_stop(ch)).await.unwrap());
    }
}

#[tokio::test]
async fn a_dropped_endpoint_writes_and_closes_when_the_budget_is_spent() {
    #[session]
    async fn give_up(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
        ch.feed(Tick).await?;
        use_up_the_budget().await;
        Err(Error::malformed("enough"))
    }
    let ((near, mut far), mut written) = (duplex(64), Vec::new());
    tokio::spawn(give_up(Endpoint::over_stream(near))).await.unwrap().unwrap_err();
    far.read_to_end(&mut written).await.unwrap();
    assert_eq!(written, frame("Tick", b""));

    let (down, mut sent) = mpsc::channel(1);
    let sink = sink::unfold(down, async |down, tick| down.send(tick).await.map(|()| down));
    let sink = sink.sink_map_err(|_| "closed");
    let ch = Endpoint::over_messages(sink, stream::pending::<io::Result<_>>());
    tokio::spawn(give_up(ch)).await.unwrap().unwrap_err();
    assert!(matches!(sent.recv().await, Some(ticks::FromServer::Tick)));
}

/// A zero is a keep-alive, and any other byte is `Stop`.
struct OneByte;

impl Format<ticks::Server> for OneByte {
    fn encode(&mut self, _: ticks::FromServer, _: &mut BytesMut) -> Result<(), Error> {
        Ok(())
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        _: &[&str],
    ) -> Result<Option<ticks::FromClient>, Error> {
        Ok((!input.is_empty() && input.split_to(1)[0] != 0).then_some(ticks::FromClient::Stop))
    }
}

#[tokio::test]
async fn a_message_behind_more_keep_alives_than_a_frame_holds_is_received() {
    let (near, mut far) = duplex(64);
    far.write_all(&[0, 0, 0, 0, 0, 0, 1]).await.unwrap();
    assert!(sees_stop(Endpoint::over_format(near, OneByte, Limits::default().max_frame(2))).await);
}

#[test]
fn endless_keep_alives_do_not_hold_the_thread() {
    #[session]
    #[expect(clippy::unused_async, reason = "a session function is always async")]
    async fn poll(mut ch: Endpoint<ticks::Server>) -> Result<bool, Error> {
        let seen = ch.try_recv()?.is_some();
        ch.hang_up();
        Ok(seen)
    }
    let endless = tokio::io::join(tokio::io::repeat(0), tokio::io::sink());
    let ch = Endpoint::over_format(endless, OneByte, Limits::default());
    assert!(!poll(ch).now_or_never().unwrap().unwrap());
}

#[test]
fn a_loop_that_sends_and_polls_lets_other_tasks_run() {
    #[session(subtyping = "fair")]
    async fn tick(mut ch: Endpoint<beats::Client>, sent: &mut u32) -> Result<(), Error> {
        while *sent < 1000 && ch.try_recv()?.is_none() {
            ch.send(Beat).await?;
            *sent += 1;
        }
        ch.hang_up();
        Ok(())
    }
    let silence = futures_util::stream::pending::<std::io::Result<_>>();
    let (ch, mut sent) = (Endpoint::over_messages(futures_util::sink::drain(), silence), 0);
    assert!(tick(ch, &mut sent).now_or_never().is_none());
    assert_eq!(sent, 128);
}

protocol! {
    mod beats(Client, Server) { loop { Client -> Server: Beat; Server -> Client: Heard; } }
}
