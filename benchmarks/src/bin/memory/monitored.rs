//! The exchanges of `with_overtake`, with both ends checked only at run time.

use overtake::Monitored;
use overtake_benchmarks::Threads;

use crate::with_overtake::{echo, feed};

async fn echo_server(mut ch: Monitored<echo::Server>) -> u64 {
    let mut total = 0;
    while let echo::FromClient::Number(number) = ch.recv().await.unwrap() {
        total += number;
        ch.send(echo::FromServer::Back(number)).await.unwrap();
    }
    total
}

async fn echo_client(mut ch: Monitored<echo::Client>, count: u64) {
    for number in 0..count {
        ch.send(echo::FromClient::Number(number)).await.unwrap();
        let echo::FromServer::Back(back) = ch.recv().await.unwrap();
        assert_eq!(back, number);
    }
    ch.send(echo::FromClient::Stop).await.unwrap();
}

async fn feed_client(mut ch: Monitored<feed::Client>, count: u64) {
    for number in 0..count {
        ch.send(feed::FromClient::Number(number)).await.unwrap();
    }
    ch.send(feed::FromClient::Stop).await.unwrap();
}

async fn feed_server(mut ch: Monitored<feed::Server>) -> u64 {
    let mut total = 0;
    while let feed::FromClient::Number(number) = ch.recv().await.unwrap() {
        total += number;
    }
    total
}

pub fn ping_pong(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = echo::channel();
    threads.run(echo_client(ours.monitored(), count), echo_server(theirs.monitored()))
}

pub fn stream(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = feed::channel();
    threads.run(feed_client(ours.monitored(), count), feed_server(theirs.monitored()))
}
