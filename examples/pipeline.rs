//! What sending ahead is worth on a slow link: the same client with windows of several sizes.

use std::time::Duration;

use overtake::{Endpoint, Error, protocol, session};
use tokio::time::{Instant, sleep_until};

/// The time from a request to its reply.
const ROUND_TRIP: Duration = Duration::from_millis(10);
const KEYS: u64 = 100;

protocol! {
    /// Written in strict turns. A request says when it left, so that the link can be simulated.
    pub mod store(Client, Server) {
        loop {
            Client -> Server { Get(u64, Instant) => {} Bye => break }
            Server -> Client: Value(u64);
        }
    }
}

#[session(subtyping = "sync")]
async fn in_turns(mut ch: Endpoint<store::Client>) -> Result<u64, Error> {
    let mut total = 0;
    for key in 0..KEYS {
        ch.send(Get(key, Instant::now())).await?;
        let Value(value) = ch.recv().await?;
        total += value;
    }
    ch.send(Bye).await?;
    Ok(total)
}

#[session]
async fn pipelined(mut ch: Endpoint<store::Client>, window: usize) -> Result<u64, Error> {
    let mut total = 0;
    ch.pipeline(
        window,
        0..KEYS,
        |key| Get(key, Instant::now()),
        |Value(value)| {
            total += value;
            Ok(())
        },
    )
    .await?;
    ch.send(Bye).await?;
    Ok(total)
}

/// Holds each reply back until a round trip after its request left, as a long wire would.
#[session]
async fn distant_server(mut ch: Endpoint<store::Server>) -> Result<(), Error> {
    while let Get(key, sent) = ch.recv().await? {
        sleep_until(sent + ROUND_TRIP).await;
        ch.send(Value(key * key)).await?;
    }
    Ok(())
}

async fn timed(
    client: impl AsyncFnOnce(Endpoint<store::Client>) -> Result<u64, Error>,
) -> Result<(u64, f64), Error> {
    let ((ours, theirs), start) = (store::channel(), Instant::now());
    let (total, ()) = tokio::try_join!(client(ours), distant_server(theirs))?;
    Ok((total, start.elapsed().as_secs_f64() * 1e3))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let (total, strict) = timed(in_turns).await?;
    println!("strict turns: {strict:6.0} ms, total {total}");
    for window in [2, 8, 32] {
        let (total, time) = timed(|ch| pipelined(ch, window)).await?;
        println!(
            "window of {window:2}: {time:6.0} ms, total {total}, {:.1} times as fast",
            strict / time
        );
    }
    Ok(())
}
