//! Sending to a peer that has left.

use std::{
    cell::Cell,
    io,
    pin::pin,
    task::{Context, Waker},
};

use futures_util::{FutureExt, sink, stream};
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::io::{AsyncWriteExt, duplex};

use crate::{
    frame,
    transports::{Room, every_transport, no_waiting},
};

protocol! {
    #[wire]
    mod upload(Client, Server) {
        loop {
            Client -> Server { Chunk => {} Bye => break }
            Server -> Client: Stored;
        }
    }

    #[wire]
    mod ticks(Client, Server) {
        loop { Server -> Client { Tick => {} Last => break } }
        Client -> Server: Stop;
    }
}

const MANY: u32 = 2000;

/// Counts its sends, and then its receives.
#[session(subtyping = "fair")]
async fn send_ahead(
    mut ch: Endpoint<upload::Client>,
    counts: &[Cell<u32>; 2],
) -> Result<(), Error> {
    while counts[0].get() < MANY {
        ch.send(Chunk).await?;
        counts[0].set(counts[0].get() + 1);
    }
    while ch.expects() {
        let Stored = ch.recv().await?;
        counts[1].set(counts[1].get() + 1);
    }
    ch.send(Bye).await
}

async fn counted(ch: Endpoint<upload::Client>) -> (ErrorKind, [u32; 2]) {
    let counts = [0, 0].map(Cell::new);
    (send_ahead(ch, &counts).await.unwrap_err().kind(), counts.map(Cell::into_inner))
}

#[tokio::test]
async fn an_early_send_fails_once_the_peer_has_left_with_nothing_unread() {
    for (name, (ours, theirs)) in every_transport!(upload, Room::Tight) {
        let ((kind, [sent, _]), ()) = tokio::join!(biased; counted(ours), async { drop(theirs) });
        assert!(kind == ErrorKind::Disconnected && sent < 10, "{name}: {kind:?} after {sent}");
    }
}

#[tokio::test]
async fn early_sends_do_not_hide_what_the_peer_sent_before_it_left() {
    #[session]
    async fn answer_early(mut ch: Endpoint<upload::Server>) -> Result<(), Error> {
        let Chunk = ch.recv().await? else { return Ok(()) };
        ch.send(Stored).await?;
        Err(Error::malformed("enough"))
    }
    for (name, (ours, theirs)) in every_transport!(upload, Room::Tight) {
        let (outcome, _) = tokio::join!(counted(ours), answer_early(theirs));
        assert_eq!(outcome, (ErrorKind::Disconnected, [MANY, 1]), "{name}");
    }
}

#[tokio::test]
async fn a_part_of_a_message_does_not_count_as_unread() {
    let (ours, mut theirs) = duplex(64);
    theirs.write_all(&frame("Stored", b"")[..5]).await.unwrap();
    drop(theirs);
    assert_eq!(counted(Endpoint::over_stream(ours)).await, (ErrorKind::Disconnected, [0, 0]));
}

#[tokio::test]
async fn a_loop_of_sends_fails_although_a_message_stays_unread() {
    #[session]
    async fn publish(mut ch: Endpoint<ticks::Server>, sent: &mut u32) -> Result<(), Error> {
        while *sent < MANY {
            ch.send(Tick).await?;
            *sent += 1;
        }
        ch.send(Last).await?;
        ch.recv().await.map(drop)
    }
    #[session(subtyping = "fair")]
    async fn stop(mut ch: Endpoint<ticks::Client>) -> Result<(), Error> {
        ch.send(Stop).await?;
        Err(Error::malformed("enough"))
    }
    for (name, (ours, theirs)) in every_transport!(ticks, Room::Ample) {
        stop(ours).await.unwrap_err();
        let mut sent = 0;
        let kind = publish(theirs, &mut sent).await.unwrap_err().kind();
        assert_eq!((kind, sent), (ErrorKind::Disconnected, 128), "{name}");
    }
}

#[test]
fn sends_that_never_wait_still_yield() {
    let always_ready = Endpoint::over_messages(sink::drain(), stream::pending::<io::Result<_>>());
    let counts = [0, 0].map(Cell::new);
    assert!(send_ahead(always_ready, &counts).now_or_never().is_none());
    assert_eq!(counts[0].get(), 128);

    let (ours, theirs) = duplex(64);
    pin!(theirs).write_all(&frame("Stored", b"")).now_or_never().unwrap().unwrap();
    let counts = [0, 0].map(Cell::new);
    let dropping = pin!(send_ahead(Endpoint::over_stream(ours), &counts));
    assert!(dropping.poll(&mut Context::from_waker(Waker::noop())).is_pending());
    assert_eq!(counts[0].get(), 128);
}

#[tokio::test]
async fn a_send_that_overtakes_one_to_another_peer_fails_too() {
    protocol! { #[wire] mod news(Source, A, B) { loop { Source -> A, B: Item; } } }
    #[session]
    async fn publish(mut ch: Endpoint<news::Source>, rounds: &mut u32) -> Result<(), Error> {
        while *rounds < MANY {
            ch.send_to(B, Item).await?;
            ch.send_to(A, Item).await?;
            *rounds += 1;
        }
        Err(Error::malformed("enough"))
    }
    let ((in_memory, _a, _), (to_a, _far), (to_b, _)) =
        (news::channel(), duplex(1 << 20), duplex(1));
    let over_streams = Endpoint::over_streams(news::PeersOfSource { A: to_a, B: to_b });
    for ch in [in_memory, over_streams] {
        let mut rounds = 0;
        let error = publish(ch, &mut rounds).await.unwrap_err();
        assert_eq!((error.kind(), rounds), (ErrorKind::Disconnected, 0));
        assert!(error.to_string().contains("the peer is `B`"), "{error}");
    }
}

#[tokio::test]
async fn a_receive_does_not_wait_for_the_reply_to_a_lost_send() {
    let refusing = sink::unfold((), |(), _| async { Err::<(), _>("the broker has gone") });
    let one_reply = stream::iter([io::Result::Ok(upload::FromServer::Stored)]);
    let silent_after = futures_util::StreamExt::chain(one_reply, stream::pending());
    let ours = Endpoint::over_messages_with(refusing, silent_after, no_waiting());
    assert_eq!(counted(ours).await, (ErrorKind::Disconnected, [MANY, 1]));
}

#[tokio::test]
async fn a_loop_on_expects_ends_whichever_operation_reports_the_failure() {
    protocol! {
        #[wire]
        mod kv(Client, Server) {
            loop { Client -> Server { Get => Server -> Client: Found, Note => {} Bye => break } }
        }
    }
    #[session]
    async fn step(ch: &mut Endpoint<kv::Client>, flushes: bool) -> Result<(), Error> {
        if flushes {
            ch.flush().await?;
        } else {
            ch.send(Note).await?;
        }
        ch.recv().await.map(drop)
    }
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<kv::Client>, flushes: bool) -> Result<(), u32> {
        let _ = ch.send(Get).await;
        let mut failures = 0;
        while ch.expects() {
            failures += u32::from(step(&mut ch, flushes).await.is_err());
            assert!(failures < 10, "the loop spins");
        }
        Err(failures)
    }
    for flushes in [false, true] {
        for (name, (ours, theirs)) in every_transport!(kv, Room::Ample) {
            drop(theirs);
            assert_eq!(client(ours, flushes).await, Err(1), "{name}");
        }
    }
}
