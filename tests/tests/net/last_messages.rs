//! The last messages of a session arrive, however the connection is closed.

use std::{future::ready, io, pin::pin, time::Duration};

use futures_channel::mpsc;
use futures_util::{FutureExt, SinkExt, StreamExt, sink, stream};
use overtake::{
    Endpoint, Error, ErrorKind,
    net::{BytesMut, Format, Limits},
    protocol, session,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{self, Message, protocol::Role as Side},
};

use crate::{frame, tcp_pair, transports::no_waiting};

protocol! {
    #[wire]
    mod report(Client, Server) { Server -> Client: Report(Vec<u8>); }

    #[wire]
    mod kv(Client, Server) { loop { Client -> Server: Get; Server -> Client: Found(Vec<u8>); } }
}

/// More than a socket sends at once, and less than it accepts.
const LARGE: usize = 500_000;

#[session]
async fn tell(mut ch: Endpoint<report::Server>, size: usize) -> Result<(), Error> {
    ch.send(Report(vec![7; size])).await
}

/// Lets the server write, and close if it does not wait.
async fn dawdle() {
    tokio::time::sleep(Duration::from_millis(50)).await;
}

#[tokio::test]
async fn an_unread_ping_does_not_reset_a_websocket() {
    let (near, far) = tcp_pair().await;
    let mut client = WebSocketStream::from_raw_socket(near, Side::Client, None).await;
    client.send(Message::Ping(Vec::new().into())).await.unwrap();
    let (sink, stream) = WebSocketStream::from_raw_socket(far, Side::Server, None).await.split();
    let sink = sink.with(|report::FromServer::Report(bytes)| {
        ready(Ok::<_, tungstenite::Error>(Message::binary(bytes)))
    });
    let stream = stream.filter_map(|frame| ready(frame.err().map(Err)));
    let telling = tokio::spawn(tell(Endpoint::over_messages(sink, stream), LARGE));
    dawdle().await;
    let reports = client.filter(|frame| ready(!matches!(frame, Ok(Message::Pong(_)))));
    assert_eq!(reports.into_future().await.0.unwrap().unwrap().len(), LARGE);
    telling.await.unwrap().unwrap();
}

#[tokio::test]
async fn keep_alives_of_a_format_do_not_reset_a_bare_socket() {
    struct Raw;
    impl Format<report::Server> for Raw {
        fn encode(
            &mut self,
            message: report::FromServer,
            output: &mut BytesMut,
        ) -> Result<(), Error> {
            let report::FromServer::Report(bytes) = message;
            output.extend_from_slice(&bytes);
            Ok(())
        }
        fn decode(
            &mut self,
            input: &mut BytesMut,
            _: &[&str],
        ) -> Result<Option<report::FromClient>, Error> {
            input.clear();
            Ok(None)
        }
    }
    let (mut client, far) = tcp_pair().await;
    let telling = tokio::spawn(tell(Endpoint::over_format(far, Raw, Limits::default()), LARGE));
    for _ in 0..2 {
        client.write_u8(0).await.unwrap();
        dawdle().await;
    }
    client.read_exact(&mut vec![0; LARGE]).await.unwrap();
    drop(client);
    telling.await.unwrap().unwrap();
}

#[test]
fn the_wait_before_closing_can_be_set() {
    for (wait, waits) in
        [(Duration::ZERO, false), (Duration::from_mins(1), true), (Duration::MAX, true)]
    {
        let limits = Limits::default().max_close_wait(wait);
        let (layered, _peer) = duplex(64);
        for ch in [
            Endpoint::over_stream_with(Box::new(layered), limits),
            Endpoint::over_messages_with(sink::drain(), stream::pending::<io::Result<_>>(), limits),
        ] {
            assert_eq!(tell(ch, 1).now_or_never().is_none(), waits, "{wait:?}");
        }
    }
}

#[tokio::test]
async fn the_wait_before_closing_ends_by_itself() {
    let limits = Limits::default().max_close_wait(Duration::from_millis(10));
    let ch =
        Endpoint::over_messages_with(sink::drain(), stream::pending::<io::Result<_>>(), limits);
    tell(ch, 1).await.unwrap();
}

#[session]
async fn feed_replies(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    loop {
        let Get = ch.recv().await?;
        ch.feed(Found(vec![7; 100])).await?;
    }
}

#[tokio::test]
async fn fed_replies_outlive_a_half_close_or_bad_bytes() {
    let reply = frame("Found", &[&[0xc4, 100][..], &[7; 100]].concat());
    for (tail, kind) in [(&b""[..], ErrorKind::Disconnected), (b"\0\0\0\0", ErrorKind::Malformed)] {
        let ((near, mut far), mut replies) = (duplex(256), Vec::new());
        far.write_all(&[&frame("Get", b"").repeat(20), tail].concat()).await.unwrap();
        far.shutdown().await.unwrap();
        let serving = feed_replies(Endpoint::over_stream(near));
        let error = tokio::join!(serving, far.read_to_end(&mut replies)).0.unwrap_err();
        assert_eq!((error.kind(), error.is_hang_up()), (kind, tail.is_empty()));
        assert_eq!(replies, reply.repeat(20));
    }
}

#[tokio::test]
async fn fed_replies_outlive_the_end_of_a_stream_of_messages() {
    let (down, replies) = mpsc::channel(0);
    let requests = stream::iter((0..20).map(|_| io::Result::Ok(kv::FromClient::Get)));
    let serving = feed_replies(Endpoint::over_messages(down, requests));
    assert_eq!(tokio::join!(serving, replies.count()).1, 20);
}

#[tokio::test]
async fn bad_bytes_are_reported_although_the_peer_reads_nothing() {
    let (near, mut far) = duplex(64);
    far.write_all(&[&frame("Get", b"")[..], b"\0\0\0\0"].concat()).await.unwrap();
    let serving = pin!(feed_replies(Endpoint::over_stream_with(near, no_waiting())));
    assert_eq!(serving.now_or_never().unwrap().unwrap_err().kind(), ErrorKind::Malformed);
}
