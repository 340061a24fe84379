//! An operation allocates nothing once the channel's buffers have grown.

use std::alloc::System;

use overtake::{Endpoint, Error, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

overtake::protocol! {
    mod echo(Client, Server) {
        loop {
            Client -> Server { Ping(u32) => {} Stop => break }
            Server -> Client: Pong(u32);
        }
    }
}

#[session]
async fn client(mut ch: Endpoint<echo::Client>, rounds: u32) -> Result<(), Error> {
    for round in 0..rounds {
        ch.send(Ping(round)).await?;
        let Pong(_) = ch.recv().await?;
    }
    ch.send(Stop).await
}

#[session]
async fn server(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    while let Ping(number) = ch.recv().await? {
        ch.send(Pong(number)).await?;
    }
    Ok(())
}

#[tokio::test]
async fn ten_thousand_rounds_allocate_a_handful_of_times() {
    let region = Region::new(ALLOCATOR);
    let (ours, theirs) = echo::channel();
    tokio::try_join!(client(ours, 10_000), server(theirs)).unwrap();
    let change = region.change();
    // The test harness has threads of its own, so the count is not exact.
    assert!((1..100).contains(&(change.allocations + change.reallocations)), "{change:?}");
}
