//! Polls over a stream, where the peer has not been checked.

use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::{
    io::{AsyncWriteExt, DuplexStream},
    time::timeout,
};

use crate::{frame, script::Script};

const A_WHILE: Duration = Duration::from_secs(1);

/// A stream on which the peer has sent `labels`, and that peer, which stays.
async fn after(labels: &[&str]) -> (DuplexStream, DuplexStream) {
    let (ours, mut theirs) = tokio::io::duplex(1 << 10);
    for label in labels {
        theirs.write_all(&frame(label, b"")).await.unwrap();
    }
    (ours, theirs)
}

protocol! {
    #[wire]
    mod ticks(Client, Server) {
        loop { Server -> Client { Tick => {} Last => break } }
        Client -> Server: Stop;
    }
}

#[session]
async fn tick(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
    loop {
        match timeout(A_WHILE, ch.recv()).await {
            Ok(stop) => break stop.map(drop)?,
            Err(_) => ch.send(Tick).await?,
        }
    }
    ch.send(Last).await
}

#[tokio::test(start_paused = true)]
async fn a_server_watches_for_stop_while_it_sends() {
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<ticks::Client>) -> Result<u32, Error> {
        let Tick = ch.recv().await? else { return ch.send(Stop).await.map(|()| 0) };
        ch.send(Stop).await?;
        let mut ticks = 1;
        while let Tick = ch.recv().await? {
            ticks += 1;
        }
        Ok(ticks)
    }
    let (a, b) = tokio::io::duplex(1);
    let both = tokio::try_join!(client(Endpoint::over_stream(a)), tick(Endpoint::over_stream(b)));
    assert_eq!(both.unwrap().0, 1);
}

#[tokio::test(start_paused = true)]
async fn a_poll_fails_if_the_peer_has_left_before_the_end() {
    let error = tick(Endpoint::over_stream(Script::default())).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected);
    assert!(error.to_string().ends_with("; expected `Stop`"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_poll_after_the_end_gives_nothing_whatever_the_peer_does() {
    #[session]
    async fn server(mut ch: Endpoint<ticks::Server>) -> Result<[bool; 2], Error> {
        ch.send(Last).await?;
        let Stop = ch.recv().await?;
        Ok([ch.try_recv()?.is_none(), timeout(A_WHILE, ch.recv()).await.is_err()])
    }
    for stops in [1, 2] {
        let script = Script::new(&frame("Stop", b"").repeat(stops));
        assert_eq!(server(Endpoint::over_stream(script)).await.unwrap(), [true; 2]);
    }
}

#[tokio::test]
async fn try_recv_keeps_a_part_of_a_frame() {
    #[session]
    async fn server(mut ch: Endpoint<ticks::Server>) -> Result<usize, Error> {
        let mut ticks = 0;
        while ch.try_recv()?.is_none() {
            ch.feed(Tick).await?;
            ticks += 1;
        }
        ch.send(Last).await.map(|()| ticks)
    }
    let mut script = Script::new(&frame("Stop", b""));
    script.trickles = true;
    let ticks = server(Endpoint::over_stream(script.clone())).await.unwrap();
    assert!(ticks > 1);
    assert_eq!(
        script.writes().concat(),
        [frame("Tick", b"").repeat(ticks), frame("Last", b"")].concat()
    );
}

protocol! {
    #[wire]
    mod order(Shop, Buyer) {
        Shop -> Buyer {
            Offer => {
                Buyer -> Shop { Buy => return, Ask => {} }
                Buyer -> Shop: Price | Size;
            }
            SoldOut => {
                Buyer -> Shop: Ask;
                Buyer -> Shop { Date => {} Size => {} }
            }
            Closed => Buyer -> Shop: Ask,
        }
    }
}

/// Takes what has come early, and only then says what it has. Counts those in `early`.
#[session]
async fn shop(mut ch: Endpoint<order::Shop>, is_open: bool, early: &mut u32) -> Result<(), Error> {
    for _ in 0..3 {
        *early += u32::from(ch.try_recv()?.is_some());
    }
    ch.send(if is_open { Offer } else { Closed }).await?;
    while ch.expects() {
        ch.recv().await?;
    }
    Ok(())
}

async fn visit(is_open: bool, labels: &[&str]) -> (u32, Result<(), String>) {
    let ((ours, _theirs), mut early) = (after(labels).await, 0);
    let result = shop(Endpoint::over_stream(ours), is_open, &mut early).await;
    let describe = |error: Error| {
        assert_eq!(error.kind(), ErrorKind::Unexpected, "{error}");
        error.to_string()
    };
    (early, result.map_err(describe))
}

fn refusal(label: &str, expected: &str) -> Result<(), String> {
    Err(format!("the peer sent `{label}`; expected {expected}"))
}

#[tokio::test]
async fn early_messages_that_turn_out_right_are_not_received_again() {
    assert_eq!(visit(true, &["Ask", "Price"]).await, (2, Ok(())));
    assert_eq!(visit(false, &["Ask"]).await, (1, Ok(())));
}

#[tokio::test]
async fn an_early_label_that_cannot_be_next_is_refused_at_once() {
    // `Buy` would be right after `Offer`, but the peer cannot know that this is coming.
    assert_eq!(visit(true, &["Buy"]).await, (0, refusal("Buy", "`Ask`")));
    assert_eq!(
        visit(true, &["Ask", "Ask"]).await,
        (1, refusal("Ask", "`Date` or `Price` or `Size`"))
    );
    assert_eq!(visit(true, &["Ask", "Size", "Size"]).await, (2, refusal("Size", "no message")));
}

#[tokio::test]
async fn an_early_label_is_judged_again_when_the_protocol_gets_there() {
    assert_eq!(visit(true, &["Ask", "Date"]).await, (2, refusal("Date", "`Price` or `Size`")));
    assert_eq!(visit(false, &["Ask", "Size"]).await, (2, refusal("Size", "no message")));
}
