use overtake::{Endpoint, protocol, session};
use overtake_benchmarks::Threads;

protocol! {
    pub mod echo(Client, Server) {
        loop { Client -> Server { Number(u64) => Server -> Client: Back(u64), Stop => break } }
    }

    pub mod feed(Client, Server) {
        loop { Client -> Server { Number(u64) => {} Stop => break } }
    }
}

#[session]
pub async fn echo_server(mut ch: Endpoint<echo::Server>) -> u64 {
    let mut total = 0;
    while let Number(number) = ch.recv().await.unwrap() {
        total += number;
        ch.send(Back(number)).await.unwrap();
    }
    total
}

#[session]
pub async fn echo_client(mut ch: Endpoint<echo::Client>, count: u64) {
    for number in 0..count {
        ch.send(Number(number)).await.unwrap();
        let Back(back) = ch.recv().await.unwrap();
        assert_eq!(back, number);
    }
    ch.send(Stop).await.unwrap();
}

#[session]
pub async fn feed_client(mut ch: Endpoint<feed::Client>, count: u64) {
    for number in 0..count {
        ch.send(Number(number)).await.unwrap();
    }
    ch.send(Stop).await.unwrap();
}

#[session]
pub async fn feed_server(mut ch: Endpoint<feed::Server>) -> u64 {
    let mut total = 0;
    while let Number(number) = ch.recv().await.unwrap() {
        total += number;
    }
    total
}

pub fn ping_pong(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = echo::channel();
    threads.run(echo_client(ours, count), echo_server(theirs))
}

pub fn stream(threads: Threads, count: u64) -> u64 {
    let (ours, theirs) = feed::channel();
    threads.run(feed_client(ours, count), feed_server(theirs))
}
