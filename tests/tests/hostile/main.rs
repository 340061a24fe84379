//! The peer of a connection is not trusted. Whatever it sends, the server stays under a cap on memory, does
//! work in proportion to the input, and goes on serving another connection.
//!
//! There is one test, since the allocator counts for the whole process.
#![deny(warnings, clippy::pedantic)]

mod floods;
mod fuzz;
mod peer;
mod routed;

use std::{alloc::System, time::Duration};

use overtake::{Endpoint, Error, Opener, connection, net::Limits, protocol, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use tokio::task::JoinSet;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const MAX_CONVERSATIONS: usize = 16;
const MAX_BUFFERED: usize = 32 << 10;
/// The most bytes that the process may have allocated. Each flood is several times larger.
const MEMORY_CAP: usize = 3 << 20;

protocol! {
    /// The answer has as many bytes as was asked for. For none, it never comes.
    #[wire]
    mod fetch(Client, Server) { Client -> Server: Get(u16); Server -> Client: Got(Vec<u8>); }
}

connection! {
    #[wire]
    mod files(Client, Server) { fetches: many fetch(Client, Server); }
}

fn limits() -> Limits {
    let limits = Limits::default().max_conversations(MAX_CONVERSATIONS).max_buffered(MAX_BUFFERED);
    limits.max_buffered_messages(16).max_close_wait(Duration::ZERO)
}

#[track_caller]
fn check_memory() {
    let stats = ALLOCATOR.stats();
    let in_use = stats.bytes_allocated - stats.bytes_deallocated;
    assert!(in_use < MEMORY_CAP, "{in_use} bytes are in use");
}

#[session]
async fn give(mut ch: Endpoint<fetch::Server>) -> Result<(), Error> {
    let Get(size) = ch.recv().await?;
    if size == 0 {
        std::future::pending::<()>().await;
    }
    ch.send(Got(vec![0; size.into()])).await
}

/// Serves until the peer can open no more. It is given no more at once than the limit allows.
async fn serve(mut server: files::Server) {
    let mut tasks = JoinSet::new();
    while let Ok(Some(conversation)) = server.fetches.accept().await {
        while tasks.try_join_next().is_some() {}
        tasks.spawn(give(conversation));
        assert!(tasks.len() <= MAX_CONVERSATIONS);
    }
    // The driver is left to find the end of the input.
    std::future::pending::<()>().await;
}

#[session]
async fn get(fetches: &Opener<fetch::Client>) -> Result<usize, Error> {
    let mut ch: Endpoint<fetch::Client> = fetches.open().await?;
    ch.send(Get(3)).await?;
    let Got(bytes) = ch.recv().await?;
    Ok(bytes.len())
}

/// How many allocations `work` makes.
async fn allocations(work: impl Future<Output = ()>) -> usize {
    let before = ALLOCATOR.stats();
    work.await;
    let after = ALLOCATOR.stats();
    after.allocations + after.reallocations - before.allocations - before.reallocations
}

#[tokio::test]
async fn a_hostile_peer_harms_only_its_own_connection() {
    let (near, far) = tokio::io::duplex(64);
    let ((client, ours), (server, theirs)) =
        (files::Client::over_stream(near), files::Server::over_stream(far));
    drop(([ours, theirs].map(tokio::spawn), tokio::spawn(serve(server))));
    let attacks = async {
        // These two wait for seconds in real time, so they wait together.
        tokio::join!(
            floods::from_a_peer_that_never_reads(),
            routed::from_a_peer_that_never_reads()
        );
        floods::cost_in_proportion().await;
        floods::of_large_replies_that_are_never_read().await;
        floods::with_no_credit().await;
        routed::floods().await;
        fuzz::a_cut_at_every_byte().await;
        fuzz::random_frames().await;
    };
    let bystander = async {
        loop {
            assert_eq!(get(&client.fetches).await.unwrap(), 3);
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::select! {
        () = attacks => assert_eq!(get(&client.fetches).await.unwrap(), 3),
        never = bystander => never,
    }
}
