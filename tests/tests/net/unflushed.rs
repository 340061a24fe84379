//! Code that is left early after a `feed` fares alike on every transport.

use std::future::pending;

use futures_util::FutureExt;
use overtake::{Endpoint, Error, ErrorKind, Start, protocol, session};
use tokio::{
    io::{DuplexStream, duplex},
    time::timeout,
};

use crate::transports::{A_WHILE, Room, every_transport};

protocol! {
    #[wire]
    mod kv(Client, Server) {
        loop { Client -> Server { Get(u32) => Server -> Client: Found(u32), Bye => break } }
    }
}

#[session(subtyping = "fair")]
async fn ask(mut ch: Endpoint<kv::Client>, keys: &[u32]) -> Result<Vec<u32>, Error> {
    for &key in keys {
        ch.send(Get(key)).await?;
    }
    ch.send(Bye).await?;
    let mut values = Vec::new();
    while ch.expects() {
        let Found(value) = ch.recv().await?;
        values.push(value);
    }
    Ok(values)
}

/// Answers one request, and says whether more may come. After the key 0 it fails, and after the key
/// 1 it never returns.
#[session]
async fn answer(ch: &mut Endpoint<kv::Server>) -> anyhow::Result<bool> {
    let Get(key) = ch.recv().await? else { return Ok(false) };
    ch.feed(Found(key)).await?;
    anyhow::ensure!(key != 0, "no such key");
    if key == 1 {
        pending::<()>().await;
    }
    Ok(true)
}

#[tokio::test(start_paused = true)]
async fn a_helper_may_fail_or_be_cancelled_after_a_feed() {
    #[session]
    async fn serve(mut ch: Endpoint<kv::Server>) -> anyhow::Result<()> {
        loop {
            match timeout(A_WHILE, answer(&mut ch)).await {
                Ok(Ok(false)) => return Ok(ch.flush().await?),
                Ok(Err(error)) if error.is::<Error>() => return Err(error),
                _ => {}
            }
        }
    }
    for room in [Room::Ample, Room::Tight] {
        for (name, (ours, theirs)) in every_transport!(kv, room) {
            let (values, served) = tokio::join!(ask(ours, &[0, 1, 2, 1]), serve(theirs));
            served.expect(name);
            assert_eq!(values.expect(name), [0, 1, 2, 1], "{name}");
        }
    }
}

/// It gives up after each reply, at its phase.
#[session]
async fn answer_and_fail(ch: &mut Endpoint<kv::Server, Start>) -> Result<(), Error> {
    let Get(key) = ch.recv().await? else {
        ch.hang_up();
        return Ok(());
    };
    ch.feed(Found(key)).await?;
    Err(Error::malformed("on purpose"))
}

#[tokio::test]
async fn an_exchange_that_fails_after_a_feed_leaves_its_endpoint_alive() {
    for (name, (ours, mut theirs)) in every_transport!(kv, Room::Tight) {
        let serving = async {
            while let Err(error) = answer_and_fail(&mut theirs).await {
                assert!(
                    error.kind() == ErrorKind::Malformed && theirs.is_alive(),
                    "{name}: {error}"
                );
            }
        };
        assert_eq!(tokio::join!(ask(ours, &[5, 6, 7]), serving).0.expect(name), [5, 6, 7]);
    }
}

#[tokio::test]
async fn a_stream_is_not_detached_with_a_feed_unwritten() {
    let (near, far) = duplex(64);
    let (mut asking, mut ch) =
        (Box::pin(ask(Endpoint::over_stream(near), &[5])), Endpoint::over_stream(far));
    assert!(asking.as_mut().now_or_never().is_none());
    answer_and_fail(&mut ch).await.unwrap_err();
    let refused = ch.detach::<DuplexStream>().unwrap_err();
    assert_eq!(refused.error.kind(), ErrorKind::NotDetachable);
    drop(refused);
    assert_eq!(asking.await.unwrap(), [5]);
}

#[tokio::test(start_paused = true)]
async fn an_exchange_that_is_cancelled_in_a_blocked_send_is_dead() {
    protocol! { #[wire] mod log(Client, Server) { loop { Client -> Server: Line; } } }
    #[session]
    async fn write(ch: &mut Endpoint<log::Client, Start>) -> Result<(), Error> {
        ch.send(Line).await
    }
    for (name, (mut ours, _theirs)) in every_transport!(log, Room::Tight) {
        while let Ok(written) = timeout(A_WHILE, write(&mut ours)).await {
            written.expect(name);
        }
        assert!(!ours.is_alive(), "{name}");
    }
}
