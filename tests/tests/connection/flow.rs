//! A slow conversation slows only its own sender.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    task::{Context, Wake},
};

use overtake::{Endpoint, Error, ErrorKind, connection, net::Limits, protocol, session};

use crate::{count, kind, next_notice, notify, over_a_stream, serve_queries, unless_stuck};

#[tokio::test(start_paused = true)]
async fn a_lane_that_nobody_reads_holds_one_window() {
    for (limits, window) in
        [(Limits::default(), 256 << 10), (Limits::default().max_buffered(20_000), 20_000)]
    {
        let (mut client, mut server) = over_a_stream(limits);
        tokio::spawn(serve_queries(server.queries));
        let mut sent = 0;
        let flood = async {
            while sent < 1000 {
                notify(&mut server.notices, vec![1; 1000]).await.unwrap();
                sent += 1;
            }
        };
        let mut flood = Box::pin(flood);
        assert!(unless_stuck(&mut flood).await.is_none());
        assert_eq!(count(&mut client.queries, "abc").await.unwrap(), 3);
        drop(flood);
        // Each message has 14 bytes besides its payload.
        assert_eq!(sent, window / 1014);
    }
}

#[tokio::test(start_paused = true)]
async fn a_message_larger_than_the_window_arrives_whole_and_lets_others_pass() {
    let (mut client, mut server) = over_a_stream(Limits::default());
    tokio::spawn(serve_queries(server.queries));
    let large: Vec<u8> = (0..=250).cycle().take(1_500_000).collect();
    let copy = large.clone();
    tokio::spawn(async move { notify(&mut server.notices, copy).await.unwrap() });
    assert_eq!(count(&mut client.queries, "abc").await.unwrap(), 3);
    assert!(next_notice(&mut client.notices).await.unwrap() == large);
}

#[tokio::test(start_paused = true)]
async fn a_message_over_the_limit_ends_only_its_conversation() {
    let (mut client, mut server) = over_a_stream(Limits::default().max_frame(100));
    tokio::spawn(serve_queries(server.queries));
    assert_eq!(kind(notify(&mut server.notices, vec![0; 200]).await), Some(ErrorKind::TooLarge));
    assert_eq!(count(&mut client.queries, "abc").await.unwrap(), 3);
}

protocol! {
    #[wire]
    mod echo(Client, Server) { loop { Client -> Server: Ping(Vec<u8>); Server -> Client: Pong(Vec<u8>); } }
}

connection! {
    #[wire]
    mod echoes(Client, Server) { echoes: many echo(Client, Server); }
}

#[session(subtyping = "fair")]
async fn send_all_and_then_read(
    mut ch: Endpoint<echo::Client>,
    count: usize,
) -> Result<usize, Error> {
    for _ in 0..count {
        ch.send(Ping(vec![1; 10_000])).await?;
    }
    let mut bytes = 0;
    while ch.expects() {
        let Pong(echo) = ch.recv().await?;
        bytes += echo.len();
    }
    ch.hang_up();
    Ok(bytes)
}

#[session]
async fn echo_back(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    loop {
        let Ping(bytes) = ch.recv().await?;
        ch.send(Pong(bytes)).await?;
    }
}

#[tokio::test(start_paused = true)]
async fn a_blocked_send_takes_in_up_to_the_limit_and_then_fails_alone() {
    let ((near, far), limits) =
        (tokio::io::duplex(1 << 16), Limits::default().max_buffered(1 << 20));
    let (client, ours) = echoes::Client::over_stream_with(near, limits);
    let (mut server, theirs) = echoes::Server::over_stream_with(far, limits);
    crate::spawn_all([ours, theirs]);
    tokio::spawn(async move {
        while let Ok(Some(conversation)) = server.echoes.accept().await {
            tokio::spawn(echo_back(conversation));
        }
    });
    let (modest, greedy) =
        (client.echoes.open().await.unwrap(), client.echoes.open().await.unwrap());
    let (modest, greedy) =
        tokio::join!(send_all_and_then_read(modest, 100), send_all_and_then_read(greedy, 1000));
    assert_eq!((modest.unwrap(), kind(greedy)), (1_000_000, Some(ErrorKind::TooLarge)));
}

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

/// A task's waker need not look the same at each poll. To wake the one that is replaced would make it spin.
#[test]
fn a_waiting_task_is_not_woken_when_its_waker_is_replaced() {
    let ((mut client, _server, _drivers), wakes) =
        (crate::undriven(Limits::default()), [(); 2].map(|()| Arc::new(Wakes::default())));
    let mut waiting = Box::pin(next_notice(&mut client.notices));
    for counter in &wakes {
        assert!(
            waiting.as_mut().poll(&mut Context::from_waker(&counter.clone().into())).is_pending()
        );
    }
    assert_eq!(wakes[0].0.load(Ordering::Relaxed), 0);
}
