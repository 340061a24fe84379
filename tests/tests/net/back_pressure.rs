//! Checked ends slow each other down, and only a peer that never reads is refused.

use std::{cell::Cell, io, time::Duration};

use futures_channel::mpsc;
use futures_util::{StreamExt, sink, stream};
use overtake::{Endpoint, Error, ErrorKind, net::Limits, protocol, session};
use tokio::{
    io::{AsyncWriteExt, duplex},
    time::{sleep, timeout},
};

use crate::{
    frame, tcp_pair,
    transports::{A_WHILE, no_waiting},
};

protocol! {
    #[wire]
    mod echo(Client, Server) {
        loop { Client -> Server { Say(Vec<u8>) => {} Bye => break } Server -> Client: Said(Vec<u8>); }
    }
}

/// So long that a slow machine cannot make a checked peer look like one that never reads.
fn patient() -> Limits {
    Limits::default().max_close_wait(Duration::from_mins(10))
}

#[session]
async fn serve(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    while let Say(bytes) = ch.recv().await? {
        ch.send(Said(bytes)).await?;
    }
    Ok(())
}

#[session]
async fn say(mut ch: Endpoint<echo::Client>, count: usize, size: usize) -> Result<usize, Error> {
    let mut echoed = 0;
    ch.pipeline(
        count,
        0..count,
        |_| Say(vec![7; size]),
        |Said(bytes)| {
            echoed += bytes.len();
            Ok(())
        },
    )
    .await?;
    ch.send(Bye).await?;
    Ok(echoed)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_window_may_hold_far_more_than_the_servers_limit() {
    let (near, far) = tcp_pair().await;
    let serving =
        tokio::spawn(serve(Endpoint::over_stream_with(far, patient().max_buffered(1 << 18))));
    assert_eq!(say(Endpoint::over_stream(near), 300, 1 << 17).await.unwrap(), 300 << 17);
    serving.await.unwrap().unwrap();

    // The requests never wait for room, and the replies do.
    let ((up, requests), (down, replies)) = (mpsc::unbounded(), mpsc::channel(0));
    let limits = patient().max_buffered_messages(4);
    let server = Endpoint::over_messages_with(down, requests.map(io::Result::Ok), limits);
    let client = Endpoint::over_messages(up, replies.map(io::Result::Ok));
    assert_eq!(tokio::try_join!(say(client, 500, 1), serve(server)).unwrap().0, 500);
}

#[tokio::test]
async fn a_peer_that_floods_and_never_reads_is_refused_after_the_wait() {
    let limits = Limits::default().max_buffered(1000).max_buffered_messages(10);
    let limits = limits.max_close_wait(Duration::from_millis(10));
    let (near, mut far) = duplex(64);
    tokio::spawn(async move { while far.write_all(&frame("Say", b"\xc4\0")).await.is_ok() {} });
    let requests = stream::repeat_with(|| io::Result::Ok(echo::FromClient::Say(vec![])));
    let (down, _unread) = mpsc::channel(0);
    for ch in [
        Endpoint::over_stream_with(near, limits),
        Endpoint::over_messages_with(down, requests, limits),
    ] {
        assert_eq!(serve(ch).await.unwrap_err().kind(), ErrorKind::TooLarge);
    }
}

#[tokio::test(start_paused = true)]
async fn a_buffer_that_filled_during_another_wait_does_not_fail_a_send() {
    protocol! {
        #[wire]
        mod job(Hub, Worker, Boss) {
            Worker -> Boss: Ready;
            Boss -> Hub: Go;
            Hub -> Worker: Receipt(Vec<u8>);
            loop { Worker -> Hub { Part(Vec<u8>) => {} Done => break } }
        }
    }
    #[session]
    async fn boss(mut ch: Endpoint<job::Boss>) -> Result<(), Error> {
        ch.recv_from(Worker).await?;
        sleep(A_WHILE).await;
        ch.send_to(Hub, Go).await
    }
    #[session(subtyping = "fair")]
    async fn worker(mut ch: Endpoint<job::Worker>) -> Result<(), Error> {
        ch.send_to(Boss, Ready).await?;
        for _ in 0..200 {
            ch.send_to(Hub, Part(vec![7; 1000])).await?;
        }
        ch.send_to(Hub, Done).await?;
        ch.recv_from(Hub).await.map(drop)
    }
    #[session]
    async fn hub(mut ch: Endpoint<job::Hub>) -> Result<u32, Error> {
        ch.recv_from(Boss).await?;
        ch.send_to(Worker, Receipt(vec![7; 50_000])).await?;
        let mut parts = 0;
        while let Part(_) = ch.recv_from(Worker).await? {
            parts += 1;
        }
        Ok(parts)
    }
    let [(hw, wh), (hb, bh), (wb, bw)] = [(); 3].map(|()| duplex(4096));
    let limits = patient().max_buffered(10_000);
    let all = tokio::try_join!(
        hub(Endpoint::over_streams_with(job::PeersOfHub { Worker: hw, Boss: hb }, limits)),
        worker(Endpoint::over_streams(job::PeersOfWorker { Hub: wh, Boss: wb })),
        boss(Endpoint::over_streams(job::PeersOfBoss { Hub: bh, Worker: bw })),
    );
    assert_eq!(all.unwrap().0, 200);
}

#[tokio::test(start_paused = true)]
async fn a_relay_holds_its_source_back_while_its_sink_reads_nothing() {
    protocol! {
        #[wire]
        mod flow(Source, Relay, Sink) {
            loop { Source -> Relay { Item => {} Done => break } Relay -> Sink: Item; }
            Relay -> Sink: Done;
        }
    }
    #[session]
    async fn source(mut ch: Endpoint<flow::Source>, sent: &Cell<u32>) -> Result<(), Error> {
        while sent.get() < 10_000 {
            ch.send(Item).await?;
            sent.set(sent.get() + 1);
        }
        ch.send(Done).await
    }
    #[session]
    async fn relay(mut ch: Endpoint<flow::Relay>) -> Result<(), Error> {
        while let Item = ch.recv_from(Source).await? {
            ch.send_to(Sink, Item).await?;
        }
        ch.send_to(Sink, Done).await
    }
    let ((a, b, _sink), (up, from_source), (down, _unread)) =
        (flow::bounded(4), duplex(36), duplex(36));
    let peers = flow::PeersOfRelay { Source: from_source, Sink: down };
    for (a, b) in [(a, b), (Endpoint::over_stream(up), Endpoint::over_streams(peers))] {
        let sent = Cell::new(0);
        assert!(
            timeout(A_WHILE, async { tokio::join!(source(a, &sent), relay(b)) }).await.is_err()
        );
        assert!((8..20).contains(&sent.get()), "{} were sent", sent.get());
    }
}

#[tokio::test(start_paused = true)]
async fn a_poll_that_loses_at_once_still_unblocks_the_role_that_its_peer_waits_for() {
    protocol! {
        #[wire]
        mod job(Source, Worker, Boss) {
            Source -> Boss: Loaded;
            Boss -> Worker: Go;
            loop { Source -> Worker { Item => {} Done => break } }
        }
    }
    #[session]
    async fn source(mut ch: Endpoint<job::Source>) -> Result<(), Error> {
        for _ in 0..5 {
            ch.send_to(Worker, Item).await?;
        }
        ch.send_to(Boss, Loaded).await?;
        ch.send_to(Worker, Done).await
    }
    #[session]
    async fn boss(mut ch: Endpoint<job::Boss>) -> Result<(), Error> {
        ch.recv_from(Source).await?;
        ch.send_to(Worker, Go).await
    }
    #[session]
    async fn worker(mut ch: Endpoint<job::Worker>) -> Result<u32, Error> {
        loop {
            tokio::select! {
                biased;
                go = ch.recv_from(Boss) => break go.map(drop)?,
                () = std::future::ready(()) => sleep(Duration::from_secs(1)).await,
            }
        }
        let mut items = 0;
        while let Item = ch.recv_from(Source).await? {
            items += 1;
        }
        Ok(items)
    }
    let [(sw, ws), (sb, bs), (wb, bw)] = [(); 3].map(|()| duplex(9));
    let over_streams = (
        Endpoint::over_streams(job::PeersOfSource { Worker: sw, Boss: sb }),
        Endpoint::over_streams(job::PeersOfWorker { Source: ws, Boss: wb }),
        Endpoint::over_streams(job::PeersOfBoss { Source: bs, Worker: bw }),
    );
    for (s, w, b) in [job::bounded(1), over_streams] {
        let all = timeout(A_WHILE, async { tokio::try_join!(worker(w), source(s), boss(b)) });
        assert_eq!(all.await.unwrap().unwrap().0, 5);
    }
}

#[tokio::test]
async fn the_labels_of_early_messages_count_against_the_limits() {
    protocol! {
        #[wire]
        mod rows(Client, Server) {
            Server -> Client: Ready;
            loop { Client -> Server: On; Client -> Server: Off; }
        }
    }
    #[session]
    async fn watch(mut ch: Endpoint<rows::Server>, taken: &mut u32) -> Result<(), Error> {
        while *taken < 1000 && ch.try_recv()?.is_some() {
            *taken += 1;
            tokio::task::yield_now().await;
        }
        Err(Error::malformed("enough"))
    }
    let (near, mut far) = duplex(1 << 16);
    far.write_all(&[frame("On", b""), frame("Off", b"")].concat().repeat(1000)).await.unwrap();
    let switches = || {
        let pair = |()| stream::iter([rows::FromClient::On, rows::FromClient::Off]);
        stream::repeat(()).flat_map(pair).map(io::Result::Ok)
    };
    let (bytes, messages) =
        (no_waiting().max_buffered(1600), no_waiting().max_buffered_messages(100));
    for (ch, setting) in [
        (Endpoint::over_stream_with(near, bytes), "max_buffered`"),
        (Endpoint::over_messages_with(sink::drain(), switches(), bytes), "max_buffered`"),
        (
            Endpoint::over_messages_with(sink::drain(), switches(), messages),
            "max_buffered_messages`",
        ),
    ] {
        let mut taken = 0;
        let error = watch(ch, &mut taken).await.unwrap_err();
        assert_eq!((error.kind(), taken), (ErrorKind::TooLarge, 100), "{error}");
        assert!(error.to_string().contains(setting), "{error}");
    }
}
