//! The two exchanges under back-pressure, on `bounded(n)` and on tokio's bounded channel.

use overtake_benchmarks::Threads;
use tokio::sync::mpsc::channel;

use crate::with_overtake::{echo, echo_client, echo_server, feed, feed_client, feed_server};

pub const BOUND: usize = 64;

pub fn ping_pong(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = echo::bounded(BOUND);
    threads.run(echo_client(ours, count), echo_server(theirs))
}

pub fn stream(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = feed::bounded(BOUND);
    threads.run(feed_client(ours, count), feed_server(theirs))
}

pub fn tokio_ping_pong(threads: Threads, count: u64) -> u64 {
    let ((request, mut requests), (reply, mut replies)) = (channel(BOUND), channel(BOUND));
    let client = async move {
        for number in 0..count {
            request.send(Some(number)).await.unwrap();
            assert_eq!(replies.recv().await.unwrap(), number);
        }
        request.send(None).await.unwrap();
    };
    threads.run(client, async move {
        let mut total = 0;
        while let Some(number) = requests.recv().await.unwrap() {
            total += number;
            reply.send(number).await.unwrap();
        }
        total
    })
}

pub fn tokio_stream(threads: Threads, count: u64) -> u64 {
    let (request, mut requests) = channel(BOUND);
    let client = async move {
        for number in 0..count {
            request.send(Some(number)).await.unwrap();
        }
        request.send(None).await.unwrap();
    };
    threads.run(client, async move {
        let mut total = 0;
        while let Some(number) = requests.recv().await.unwrap() {
            total += number;
        }
        total
    })
}
