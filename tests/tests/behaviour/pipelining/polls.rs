//! Receives that may give nothing, and that may stand where no message is due.

use std::collections::VecDeque;

use futures_util::{FutureExt, future::join_all};
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::{
    sync::{mpsc, oneshot},
    task::yield_now,
    time::{sleep, timeout},
};

use super::A_WHILE;
use crate::store::{abandoned, kv, serve, served, value};

protocol! {
    mod ticks(Client, Server) {
        loop { Server -> Client { Tick => {} Last => break } }
        Client -> Server: Stop;
    }
}

#[session(subtyping = "fair")]
async fn stop_after_three(mut ch: Endpoint<ticks::Client>) -> Result<u32, Error> {
    let (mut seen, mut has_stopped) = (0, false);
    while let Tick = ch.recv().await? {
        seen += 1;
        if seen == 3 && !has_stopped {
            ch.send(Stop).await?;
            has_stopped = true;
        }
    }
    if !has_stopped {
        ch.send(Stop).await?;
    }
    Ok(seen)
}

#[tokio::test(start_paused = true)]
async fn each_kind_of_poll_takes_an_early_message() {
    #[session]
    async fn selecting(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
        loop {
            tokio::select! {
                () = sleep(A_WHILE) => ch.send(Tick).await?,
                stop = ch.recv() => {
                    let Stop = stop?;
                    return ch.send(Last).await;
                }
            }
        }
    }
    #[session]
    async fn timing_out(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
        loop {
            let Ok(stop) = timeout(A_WHILE, ch.recv()).await else {
                ch.send(Tick).await?;
                continue;
            };
            let Stop = stop?;
            return ch.send(Last).await;
        }
    }
    #[session]
    async fn trying(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
        while ch.try_recv()?.is_none() {
            ch.send(Tick).await?;
            sleep(A_WHILE).await;
        }
        ch.send(Last).await
    }
    async fn ticks_of(
        server: impl AsyncFnOnce(Endpoint<ticks::Server>) -> Result<(), Error>,
    ) -> u32 {
        let (ours, theirs) = ticks::channel();
        tokio::try_join!(stop_after_three(ours), server(theirs)).unwrap().0
    }
    assert_eq!(
        [ticks_of(selecting).await, ticks_of(timing_out).await, ticks_of(trying).await],
        [3; 3]
    );
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_reads_events_before_it_says_stop() {
    protocol! {
        mod news(Client, Server) {
            Client -> Server: Stop;
            loop { Server -> Client { Event(u32) => {} Last => break } }
        }
    }
    #[session]
    async fn subscriber(mut ch: Endpoint<news::Client>) -> Result<[Vec<u32>; 2], Error> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        while let Ok(message) = timeout(A_WHILE, ch.recv()).await {
            let Event(event) = message? else { break };
            before.push(event);
        }
        ch.send(Stop).await?;
        while ch.expects() {
            if let Event(event) = ch.recv().await? {
                after.push(event);
            }
        }
        Ok([before, after])
    }
    #[session]
    async fn publisher(mut ch: Endpoint<news::Server>, ends_early: bool) -> Result<(), Error> {
        for event in 0..3 {
            ch.send(Event(event)).await?;
        }
        if ends_early {
            ch.send(Last).await?;
            return ch.recv().await.map(drop);
        }
        let Stop = ch.recv().await?;
        ch.send(Event(3)).await?;
        ch.send(Last).await
    }
    for (ends_early, after) in [(false, vec![3]), (true, vec![])] {
        let (ours, theirs) = news::channel();
        let (events, ()) =
            tokio::try_join!(subscriber(ours), publisher(theirs, ends_early)).unwrap();
        assert_eq!(events, [vec![0, 1, 2], after]);
    }
}

#[tokio::test]
async fn try_recv_gives_nothing_until_the_reply_is_there() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(u32, u32), Error> {
        ch.send(Get(3)).await?;
        let mut misses = 0;
        let found = loop {
            match ch.try_recv()? {
                Some(Found(found)) => break found,
                Some(Missing) => break 0,
                None => misses += 1,
            }
            yield_now().await;
        };
        ch.send(Bye).await.map(|()| (found, misses))
    }
    assert_eq!(served(client).await, (30, 1));
}

#[tokio::test(start_paused = true)]
async fn a_receive_after_try_recv_is_woken() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        let mut sum = 0;
        for key in 1..=3 {
            ch.send(Get(key)).await?;
            sum += match ch.try_recv()? {
                Some(reply) => value(&reply),
                None => value(&ch.recv().await?),
            };
        }
        ch.send(Bye).await.map(|()| sum)
    }
    let (ours, theirs) = kv::channel();
    tokio::spawn(serve(theirs));
    assert_eq!(timeout(A_WHILE, tokio::spawn(client(ours))).await.unwrap().unwrap().unwrap(), 60);
}

#[tokio::test(start_paused = true)]
async fn a_poll_after_the_end_gives_nothing() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<[bool; 2], Error> {
        ch.send(Bye).await?;
        sleep(A_WHILE).await;
        Ok([ch.try_recv()?.is_none(), timeout(A_WHILE, ch.recv()).await.is_err()])
    }
    assert_eq!(served(client).await, [true; 2]);
}

#[tokio::test]
async fn try_recv_fails_if_the_peer_has_left_before_the_end() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        ch.try_recv()?;
        ch.send(Bye).await
    }
    let error = client(abandoned()).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Disconnected && error.is_hang_up(), "{error}");
}

type Job = (u32, oneshot::Sender<u32>);

#[session(subtyping = "fair")]
async fn multiplex(
    mut ch: Endpoint<kv::Client>,
    mut jobs: mpsc::Receiver<Job>,
) -> Result<usize, Error> {
    let (mut callers, mut is_open, mut most) = (VecDeque::<oneshot::Sender<_>>::new(), true, 0);
    while is_open || ch.expects() {
        tokio::select! {
            biased;
            job = jobs.recv(), if is_open => match job {
                Some((key, caller)) => {
                    ch.send(Get(key)).await?;
                    callers.push_back(caller);
                    most = callers.len().max(most);
                }
                None => is_open = false,
            },
            reply = ch.recv() => {
                let found = value(&reply?);
                callers.pop_front().unwrap().send(found).unwrap();
            }
        }
    }
    ch.send(Bye).await.map(|()| most)
}

/// Asks for each key at once, and then closes the inbox.
async fn call(jobs: mpsc::Sender<Job>, keys: std::ops::Range<u32>) -> Vec<u32> {
    let mut replies = Vec::new();
    for key in keys {
        let (caller, reply) = oneshot::channel();
        jobs.send((key, caller)).await.unwrap();
        replies.push(reply.map(Result::unwrap));
    }
    drop(jobs);
    join_all(replies).await
}

#[tokio::test]
async fn one_task_serves_many_callers() {
    let (jobs, inbox) = mpsc::channel(8);
    let (values, most) = tokio::join!(call(jobs, 1..5), served(|ch| multiplex(ch, inbox)));
    assert_eq!((values, most), (vec![10, 20, 30, 40], 4));
}

#[tokio::test(start_paused = true)]
async fn an_idle_client_sees_that_its_server_has_gone() {
    let ((ours, theirs), (_jobs, inbox)) = (kv::channel(), mpsc::channel(1));
    let client = tokio::spawn(multiplex(ours, inbox));
    sleep(A_WHILE).await;
    assert!(!client.is_finished());
    drop(theirs);
    assert_eq!(client.await.unwrap().unwrap_err().kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn preconditions_keep_a_window() {
    #[session(subtyping = "fair")]
    async fn actor(
        mut ch: Endpoint<kv::Client>,
        mut jobs: mpsc::Receiver<Job>,
    ) -> Result<usize, Error> {
        let (mut callers, mut most) = (VecDeque::new(), 0);
        loop {
            tokio::select! {
                biased;
                Some((key, caller)) = jobs.recv(), if callers.len() < 2 => {
                    ch.send(Get(key)).await?;
                    callers.push_back(caller);
                    most = callers.len().max(most);
                }
                reply = ch.recv(), if ch.expects() => {
                    let found = value(&reply?);
                    callers.pop_front().unwrap().send(found).unwrap();
                }
                else => return ch.send(Bye).await.map(|()| most),
            }
        }
    }
    let (jobs, inbox) = mpsc::channel(8);
    let (values, most) = tokio::join!(call(jobs, 1..5), served(|ch| actor(ch, inbox)));
    assert_eq!((values, most), (vec![10, 20, 30, 40], 2));
}

#[tokio::test(start_paused = true)]
async fn giving_up_is_a_way_on_if_a_message_could_come() {
    #[session]
    async fn impatient(mut ch: Endpoint<ticks::Server>) -> anyhow::Result<()> {
        let Stop = timeout(A_WHILE, ch.recv()).await??;
        Ok(ch.send(Last).await?)
    }
    let (ours, theirs) = ticks::channel();
    let (client, server) = tokio::join!(stop_after_three(ours), impatient(theirs));
    assert!(server.unwrap_err().is::<tokio::time::error::Elapsed>());
    assert_eq!(client.unwrap_err().kind(), ErrorKind::Disconnected);
}
