//! An exchange through a struct allocates nothing once the channel's buffers have grown.

use std::alloc::System;

use overtake::{Endpoint, Error, protocol, session};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

protocol! {
    #[wire]
    mod echo(Client, Server) {
        Client -> Server: Hello;
        phase Ready;
        loop {
            Client -> Server: Ping(u32);
            phase Asked;
            Server -> Client: Pong(u32);
        }
    }
}

#[session]
async fn server(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    ch.recv().await?;
    loop {
        let Ping(number) = ch.recv().await?;
        ch.send(Pong(number)).await?;
    }
}

#[session]
async fn ping(ch: &mut Endpoint<echo::Client, echo::Ready>, number: u32) -> Result<u32, Error> {
    ch.send(Ping(number)).await?;
    let Pong(number) = ch.recv().await?;
    Ok(number)
}

struct Client {
    conn: Endpoint<echo::Client, echo::Ready>,
}

#[session(self.conn: Endpoint<echo::Client, echo::Ready>)]
impl Client {
    async fn connect(mut ch: Endpoint<echo::Client>) -> Result<Self, Error> {
        ch.send(Hello).await?;
        Ok(Self { conn: ch.at::<echo::Ready>() })
    }

    async fn ping(&mut self, number: u32) -> Result<u32, Error> {
        self.conn.send(Ping(number)).await?;
        let Pong(number) = self.conn.recv().await?;
        Ok(number)
    }

    /// By a helper, another method and a free exchange.
    async fn relay(&mut self, number: u32) -> Result<u32, Error> {
        self.conn.send(Ping(number)).await?;
        let number = self.pong().await?;
        let number = self.ping(number).await?;
        ping(&mut self.conn, number).await
    }

    #[session(helper)]
    async fn pong(&mut self) -> Result<u32, Error> {
        let Pong(number) = self.conn.recv().await?;
        Ok(number)
    }
}

/// The fewest allocations in any of several batches of calls. The first grows the buffers, and the
/// test harness has a thread of its own.
async fn allocations(ours: Endpoint<echo::Client>, theirs: Endpoint<echo::Server>) -> usize {
    tokio::spawn(server(theirs));
    let (mut client, mut fewest) = (Client::connect(ours).await.unwrap(), usize::MAX);
    for _ in 0..4 {
        let region = Region::new(ALLOCATOR);
        for number in 0..500 {
            assert_eq!(client.ping(number).await.unwrap(), number);
            assert_eq!(client.relay(number).await.unwrap(), number);
        }
        let change = region.change();
        fewest = fewest.min(change.allocations + change.reallocations);
    }
    fewest
}

/// The fewest allocations in a batch of 500 calls, each through a loan of a monitored endpoint.
async fn allocations_of_loans() -> usize {
    let (ours, theirs) = echo::channel();
    tokio::spawn(server(theirs));
    let mut conn = Client::connect(ours).await.unwrap().conn.monitored();
    let mut fewest = usize::MAX;
    for _ in 0..4 {
        let region = Region::new(ALLOCATOR);
        for number in 0..500 {
            assert_eq!(ping(&mut conn.lend().unwrap(), number).await.unwrap(), number);
        }
        fewest = fewest.min(region.change().allocations + region.change().reallocations);
    }
    fewest
}

#[tokio::test]
async fn exchanges_allocate_nothing_and_a_loan_once() {
    let (ours, theirs) = echo::channel();
    assert_eq!(allocations(ours, theirs).await, 0, "in memory");
    let (ours, theirs) = tokio::io::duplex(64);
    let (ours, theirs) = (Endpoint::over_stream(ours), Endpoint::over_stream(theirs));
    assert_eq!(allocations(ours, theirs).await, 0, "over a stream");
    assert_eq!(allocations_of_loans().await, 500, "one for each loan");
}
