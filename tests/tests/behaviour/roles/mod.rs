//! Protocols of three or more roles, in memory.

mod bounded;
mod crowds;
mod giving_up;
mod homes;
mod order;
mod out_of_step;
mod polls;
mod projection;

use std::time::Duration;

use overtake::{Endpoint, Error, protocol, session};

/// On a paused clock, this passes only once every task waits.
const A_WHILE: Duration = Duration::from_secs(1);

/// Fails if `future` hangs. The clock must be paused.
async fn ends<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(1000 * A_WHILE, future).await.expect("every role waits")
}

protocol! {
    /// A hub asks two workers, any number of times.
    mod star(Hub, A, B) {
        phase Ready;
        loop {
            Hub -> A, B { Ask(u32) => {} Bye => break }
            A -> Hub: Answer(u32);
            B -> Hub: Answer(u32);
        }
    }
}

/// Adds one, after a delay.
#[session]
async fn worker_a(mut ch: Endpoint<star::A>, delay: Duration) -> Result<(), Error> {
    while let Ask(n) = ch.recv().await? {
        tokio::time::sleep(delay).await;
        ch.send(Answer(n + 1)).await?;
    }
    Ok(())
}

/// Multiplies by ten, after a delay.
#[session]
async fn worker_b(mut ch: Endpoint<star::B>, delay: Duration) -> Result<(), Error> {
    while let Ask(n) = ch.recv_from(Hub).await? {
        tokio::time::sleep(delay).await;
        ch.send_to(Hub, Answer(n * 10)).await?;
    }
    Ok(())
}

/// Runs `hub` against workers that take so many whiles to answer. All three must succeed.
async fn with_workers<T>(
    [a_takes, b_takes]: [u32; 2],
    hub: impl AsyncFnOnce(Endpoint<star::Hub>) -> Result<T, Error>,
) -> T {
    let (ours, a, b) = star::channel();
    let (a, b) = (worker_a(a, a_takes * A_WHILE), worker_b(b, b_takes * A_WHILE));
    ends(async { tokio::try_join!(hub(ours), a, b) }).await.unwrap().0
}

#[session]
async fn ask_both(ch: &mut Endpoint<star::Hub>, n: u32) -> Result<(), Error> {
    ch.send_to(A, Ask(n)).await?;
    ch.send_to(B, Ask(n)).await
}

#[session]
async fn dismiss(ch: &mut Endpoint<star::Hub>) -> Result<(), Error> {
    ch.send_to(A, Bye).await?;
    ch.send_to(B, Bye).await
}
