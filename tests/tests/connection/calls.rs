//! The conversations of a `many` lane.

use std::time::Duration;

use futures_util::{FutureExt, StreamExt, stream::FuturesUnordered};
use overtake::{ErrorKind, Monitored, Opener, net::Limits};
use tokio::time::timeout;

use crate::{
    answer, ask, call, count, db, in_memory_and_over_a_stream, kind, over_a_stream, serve_calls,
    serve_queries, settle, unless_stuck,
};

async fn asked(calls: &Opener<call::Caller>, number: u32) -> Monitored<call::Caller> {
    let mut call = calls.open().await.unwrap().monitored();
    call.send(call::FromCaller::Ask(number)).await.unwrap();
    call
}

#[tokio::test(start_paused = true)]
async fn each_reply_goes_to_its_own_call_in_the_order_that_they_finish() {
    for (client, server) in in_memory_and_over_a_stream() {
        tokio::spawn(serve_calls(server.calls));
        let calls = &client.calls;
        let replies =
            [30, 10, 20].map(|number| async move { (number, ask(calls, number).await.unwrap()) });
        let replies: Vec<_> = FuturesUnordered::from_iter(replies).collect().await;
        assert_eq!(replies, [(10, 11), (20, 21), (30, 31)]);
    }
}

#[tokio::test(start_paused = true)]
async fn they_are_accepted_in_the_order_of_their_first_messages() {
    for (client, mut server) in in_memory_and_over_a_stream() {
        let mut opened_first = client.calls.open().await.unwrap().monitored();
        let _opened_second = asked(&client.calls, 2).await;
        opened_first.send(call::FromCaller::Ask(1)).await.unwrap();
        for expected in [2, 1] {
            let mut call = server.calls.accept().await.unwrap().unwrap().monitored();
            let call::FromCaller::Ask(number) = call.recv().await.unwrap();
            assert_eq!(number, expected);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn accept_gives_none_once_nothing_more_can_be_opened() {
    for (client, mut server) in in_memory_and_over_a_stream() {
        let (unsent, clone) = (client.calls.open().await.unwrap(), client.calls.clone());
        let mut late = client.calls.open().await.unwrap().monitored();
        drop((client.calls, unsent));
        assert!(unless_stuck(server.calls.accept()).await.is_none());
        drop(clone);
        assert!(unless_stuck(server.calls.accept()).await.is_none());
        late.send(call::FromCaller::Ask(1)).await.unwrap();
        assert!(server.calls.accept().await.unwrap().is_some());
        assert!(server.calls.accept().await.unwrap().is_none());
        assert!(server.calls.accept().await.unwrap().is_none());
    }
}

#[tokio::test(start_paused = true)]
async fn a_timeout_costs_one_call() {
    for (client, mut server) in in_memory_and_over_a_stream() {
        let slow = async { answer(server.calls.accept().await.unwrap().unwrap()).await };
        let (timed_out, served) =
            tokio::join!(timeout(Duration::from_millis(5), ask(&client.calls, 50)), slow);
        assert!(timed_out.is_err());
        assert_eq!(kind(served), Some(ErrorKind::Disconnected));
        tokio::spawn(serve_calls(server.calls));
        assert_eq!(ask(&client.calls, 7).await.unwrap(), 8);
    }
}

#[tokio::test(start_paused = true)]
async fn a_lane_that_is_dropped_leaves_the_others() {
    for (mut client, server) in in_memory_and_over_a_stream() {
        let mut never_accepted = asked(&client.calls, 1).await;
        settle().await;
        drop((server.calls, server.notices));
        tokio::spawn(serve_queries(server.queries));
        assert_eq!(kind(never_accepted.recv().await), Some(ErrorKind::Disconnected));
        assert_eq!(kind(ask(&client.calls, 1).await), Some(ErrorKind::Disconnected));
        assert!(crate::next_notice(&mut client.notices).await.unwrap_err().is_hang_up());
        assert_eq!(count(&mut client.queries, "abc").await.unwrap(), 3);
    }
}

#[tokio::test(start_paused = true)]
async fn open_waits_until_both_ends_of_a_conversation_are_dropped() {
    let (client, mut server) = over_a_stream(Limits::default().max_conversations(2));
    let (first, _second) = (asked(&client.calls, 1).await, asked(&client.calls, 2).await);
    let accepted = server.calls.accept().await.unwrap();
    assert!(unless_stuck(client.calls.open()).await.is_none());
    drop(first);
    assert!(unless_stuck(client.calls.open()).await.is_none());
    drop(accepted);
    assert!(unless_stuck(client.calls.open()).await.unwrap().is_ok());
}

#[tokio::test(start_paused = true)]
async fn with_equal_limits_no_call_is_refused() {
    let (client, server) = over_a_stream(Limits::default().max_conversations(3));
    tokio::spawn(serve_calls(server.calls));
    let mut random = fastrand::Rng::with_seed(1);
    let tasks = (0..200).map(|_| {
        let (calls, number, patience) = (client.calls.clone(), random.u32(..5), random.u64(..200));
        tokio::spawn(async move {
            (number, timeout(Duration::from_millis(patience), ask(&calls, number)).await)
        })
    });
    let mut answered = 0;
    for task in tasks.collect::<Vec<_>>() {
        if let (number, Ok(reply)) = task.await.unwrap() {
            assert_eq!(reply.unwrap(), number + 1);
            answered += 1;
        }
    }
    assert!((50..200).contains(&answered), "{answered}");
}

#[tokio::test(start_paused = true)]
async fn a_call_over_the_limit_of_the_peer_is_refused_alone() {
    let (near, far) = tokio::io::duplex(64);
    let (client, ours) = db::Client::over_stream(near);
    let (server, theirs) =
        db::Server::over_stream_with(far, Limits::default().max_conversations(1));
    crate::spawn_all([ours, theirs]);
    tokio::spawn(serve_calls(server.calls));
    let (first, second) = tokio::join!(ask(&client.calls, 10), ask(&client.calls, 1));
    let second = second.unwrap_err();
    assert_eq!((first.unwrap(), second.kind()), (11, ErrorKind::Disconnected));
    assert!(second.to_string().contains("max_conversations"), "{second}");
}

#[tokio::test(start_paused = true)]
async fn cancelling_open_or_accept_loses_nothing() {
    let (client, mut server) = over_a_stream(Limits::default().max_conversations(1));
    assert!(server.calls.accept().now_or_never().is_none());
    let unsent = client.calls.open().await.unwrap();
    assert!(client.calls.open().now_or_never().is_none());
    drop(unsent);
    tokio::spawn(serve_calls(server.calls));
    assert_eq!(ask(&client.calls, 1).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn the_first_send_fails_once_the_acceptor_is_known_to_be_gone() {
    for (client, server) in in_memory_and_over_a_stream() {
        drop(server.calls);
        settle().await;
        let mut call = client.calls.open().await.unwrap().monitored();
        assert_eq!(kind(call.send(call::FromCaller::Ask(1)).await), Some(ErrorKind::Disconnected));
    }
}
