//! An operation allocates nothing once the channel's buffers have grown.
//!
//! There is one test, since the allocator counts for the whole process.

use std::{alloc::System, time::Duration};

use overtake::{Endpoint, Error, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use tokio::time::timeout;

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

overtake::protocol! {
    mod news(Client, Server) {
        Client -> Server: Stop;
        loop { Server -> Client { Added | Removed => {} Last => break } }
    }
}

/// Every event is sent and taken early, so neither monitor can judge any until the end.
#[session]
async fn subscriber(mut ch: Endpoint<news::Client>) -> Result<u32, Error> {
    let mut events = 0;
    while let Ok(event) = timeout(Duration::from_secs(1), ch.recv()).await {
        events += u32::from(matches!(event?, Added | Removed));
    }
    ch.send(Stop).await?;
    while ch.expects() {
        ch.recv().await?;
    }
    Ok(events)
}

#[session(subtyping = "fair")]
async fn publisher(mut ch: Endpoint<news::Server>, events: u32) -> Result<(), Error> {
    for event in 0..events {
        ch.send(if event % 2 == 0 { Added } else { Removed }).await?;
    }
    let Stop = ch.recv().await?;
    ch.send(Last).await
}

async fn allocates_little(work: impl Future<Output = ()>) {
    let region = Region::new(ALLOCATOR);
    work.await;
    let change = region.change();
    // The test harness has threads of its own, so the count is not exact.
    assert!((1..100).contains(&(change.allocations + change.reallocations)), "{change:?}");
    assert!(change.bytes_allocated < 32 << 10, "{change:?}");
}

#[tokio::test(start_paused = true)]
async fn ten_thousand_rounds_or_early_events_allocate_a_handful_of_times() {
    allocates_little(async {
        let (ours, theirs) = echo::channel();
        tokio::try_join!(client(ours, 10_000), server(theirs)).unwrap();
    })
    .await;
    allocates_little(async {
        let (ours, theirs) = news::bounded(16);
        assert_eq!(
            tokio::try_join!(subscriber(ours), publisher(theirs, 10_000)).unwrap().0,
            10_000
        );
    })
    .await;
}
