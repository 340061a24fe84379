//! The memory of conversations that are open, and wait. It is a program of its own, since it counts allocations.

use std::alloc::System;

use overtake::net::Limits;
use overtake_benchmarks::{
    Figure, Table, block_on,
    calls::{call, link},
    sockets,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const COUNT: usize = 100_000;

/// The bytes that dropping `side` frees, for each conversation.
fn size_of_each(side: impl Sized) -> Figure {
    let in_use = || ALLOCATOR.stats().bytes_allocated - ALLOCATOR.stats().bytes_deallocated;
    let before = in_use();
    drop(side);
    Figure::new((before - in_use()) as f64 / COUNT as f64, 0, " bytes")
}

fn main() {
    let ([ours, theirs], limits) = (sockets(), Limits::default().max_conversations(COUNT));
    let sizes = block_on(async {
        let (client, mut client_driver) = link::Client::over_stream_with(ours(), limits);
        let (mut server, mut server_driver) = link::Server::over_stream_with(theirs(), limits);
        let (mut opened, mut accepted) = (Vec::with_capacity(COUNT), Vec::with_capacity(COUNT));
        let opening = async {
            for _ in 0..COUNT {
                let mut call = client.calls.open().await.unwrap().monitored();
                call.send(call::FromCaller::Ask(0)).await.unwrap();
                opened.push(call);
            }
            for _ in 0..COUNT {
                let mut call = server.calls.accept().await.unwrap().unwrap().monitored();
                call.recv().await.unwrap();
                accepted.push(call);
            }
        };
        tokio::select! {
            () = opening => {}
            ended = async { tokio::join!(&mut client_driver, &mut server_driver) } => panic!("{ended:?}"),
        }
        [
            size_of_each((client_driver, client, opened)),
            size_of_each((server_driver, server, accepted)),
        ]
    });
    let mut table =
        Table::new("idle", &["Conversations", "Each, for the opener", "Each, for the acceptor"]);
    table.row("100,000 that have had one message", sizes);
    table.print();
}
