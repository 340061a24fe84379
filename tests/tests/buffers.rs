//! An idle endpoint holds little memory, whatever has passed through it.
//!
//! There is one test, since the allocator counts for the whole process.

use std::alloc::System;

use overtake::{Endpoint, Error, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

overtake::protocol! {
    #[wire]
    mod echo(Client, Server) {
        loop {
            Client -> Server {
                Note(String) => {}
                Say(String) => Server -> Client: Said(String),
                Bye => break,
            }
        }
    }
}

/// Gives the bytes that the process has gained, while both ends are idle.
#[session]
async fn client(mut ch: Endpoint<echo::Client>, notes: u32, size: usize) -> Result<usize, Error> {
    let region = Region::new(ALLOCATOR);
    for _ in 0..notes {
        ch.send(Note(String::new())).await?;
    }
    for size in [size, 1] {
        ch.send(Say("x".repeat(size))).await?;
        let Said(_) = ch.recv().await?;
    }
    let change = region.change();
    ch.send(Bye).await?;
    assert!(change.bytes_allocated > 4 << 20, "the buffers never grew: {change:?}");
    Ok(change.bytes_allocated.saturating_sub(change.bytes_deallocated))
}

/// It starts late, so that a backlog can build up.
#[session]
async fn server(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    loop {
        match ch.recv().await? {
            Note(_) => {}
            Say(text) => ch.send(Said(text)).await?,
            Bye => return Ok(()),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn buffers_are_given_back_after_a_large_message_and_after_a_backlog() {
    let (a, b) = tokio::io::duplex(16 << 10);
    let (ours, theirs) = (Endpoint::over_stream(a), Endpoint::over_stream(b));
    let (held, ()) = tokio::try_join!(client(ours, 0, 8 << 20), server(theirs)).unwrap();
    assert!(held < 1 << 20, "{held} bytes are held over a stream");

    let (ours, theirs) = echo::channel();
    let (held, ()) = tokio::try_join!(client(ours, 200_000, 1), server(theirs)).unwrap();
    assert!(held < 1 << 20, "{held} bytes are held in memory");
}
