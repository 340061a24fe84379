//! Frames find their conversations.

use overtake::{ErrorKind, net::Limits};

use super::{Words, asking, connect};
use crate::{answer, count, kind, next_notice, settle, unless_stuck};

#[tokio::test(start_paused = true)]
async fn a_frame_is_any_number_of_messages_and_a_message_any_number_of_frames() {
    let (mut client, mut peer) = connect(Words::default(), Limits::default());
    peer.say(&["notice a b", "keep-alive", "notice", "count 7", "notice c"]);
    assert_eq!(count(&mut client.queries, "x").await.unwrap(), 7);
    assert_eq!(peer.heard().await, ["sql x", "sync"]);
    for expected in [b"a", b"b", b"c"] {
        assert_eq!(next_notice(&mut client.notices).await.unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_frame_is_decoded_when_its_conversation_receives_it() {
    let router = Words::default();
    let expected = router.expected.clone();
    let (mut client, peer) = connect(router, Limits::default());
    peer.say(&["notice a", "count 1"]);
    settle().await;
    assert!(expected.lock().unwrap().is_empty());
    count(&mut client.queries, "").await.unwrap();
    next_notice(&mut client.notices).await.unwrap();
    assert_eq!(*expected.lock().unwrap(), ["Count", "Notice"]);
}

#[tokio::test(start_paused = true)]
async fn replies_come_by_id_and_an_id_is_used_again() {
    let (mut client, mut peer) = connect(Words::default(), Limits::default());
    let (first, second) = (asking(&client, 10), asking(&client, 20));
    assert_eq!(peer.heard().await, ["ask 1 10", "ask 2 20"]);
    peer.say(&["answer 9 0", "answer 2 21", "ask 1 5", "answer 1 11"]);
    assert_eq!((first.await.unwrap().unwrap(), second.await.unwrap().unwrap()), (11, 21));
    answer(client.callbacks.accept().await.unwrap().unwrap()).await.unwrap();
    let _third = asking(&client, 30);
    assert_eq!(peer.heard().await, ["answer 1 6", "ask 1 30"]);
}

#[tokio::test(start_paused = true)]
async fn a_second_reply_does_not_reach_a_later_call() {
    let (client, mut peer) = connect(Words::default(), Limits::default());
    let first = asking(&client, 10);
    peer.heard().await;
    peer.say(&["answer 1 11", "answer 1 12"]);
    assert_eq!(first.await.unwrap().unwrap(), 11);
    assert!(unless_stuck(asking(&client, 20)).await.is_none());
}

#[tokio::test(start_paused = true)]
async fn the_peer_can_end_one_conversation() {
    let (mut client, mut peer) = connect(Words::default(), Limits::default());
    let call = asking(&client, 10);
    peer.heard().await;
    peer.say(&["decline 1", "ask 4 50", "cancel 4"]);
    assert_eq!(kind(call.await.unwrap()), Some(ErrorKind::Disconnected));
    assert_eq!(
        kind(answer(client.callbacks.accept().await.unwrap().unwrap()).await),
        Some(ErrorKind::Disconnected)
    );
    assert!(peer.heard().await.is_empty() && !peer.driver.is_finished());
}

#[tokio::test(start_paused = true)]
async fn a_failure_to_encode_or_decode_ends_only_its_conversation() {
    let (client, mut peer) = connect(Words::default(), Limits::default());
    assert_eq!(kind(asking(&client, 13).await.unwrap()), Some(ErrorKind::Malformed));
    let (garbled, sound) = (asking(&client, 1), asking(&client, 2));
    assert_eq!(peer.heard().await, ["ask 1 1", "ask 2 2"]);
    peer.say(&["answer 1 x", "answer 2 3"]);
    assert_eq!(
        (kind(garbled.await.unwrap()), sound.await.unwrap().unwrap()),
        (Some(ErrorKind::Malformed), 3)
    );
}

#[tokio::test(start_paused = true)]
async fn a_failure_to_route_ends_the_connection_after_what_came_before() {
    for (line, problem) in [("nonsense", "unknown word"), ("misrouted", "only this side opens")] {
        let (mut client, peer) = connect(Words::default(), Limits::default());
        peer.say(&["notice a", line, "notice b"]);
        assert_eq!(next_notice(&mut client.notices).await.unwrap(), b"a");
        for error in [
            next_notice(&mut client.notices).await.unwrap_err(),
            peer.driver.await.unwrap().unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::Malformed);
            assert!(format!("{error:#}").contains(problem), "{error:#}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_router_that_panics_leaves_nobody_waiting() {
    let (client, mut peer) = connect(Words::default(), Limits::default());
    let call = asking(&client, 1);
    peer.heard().await;
    peer.say(&["panic"]);
    assert!(call.await.unwrap().unwrap_err().to_string().contains("panicked"));
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_that_waits_stalls_every_lane_and_loses_nothing() {
    let router = Words { notices_wait: true, ..Words::default() };
    let (mut client, peer) = connect(router, Limits::default().max_buffered_messages(2));
    peer.say(&["notice a", "notice b", "notice c", "count 1"]);
    let mut query = Box::pin(count(&mut client.queries, ""));
    assert!(unless_stuck(&mut query).await.is_none());
    assert_eq!(next_notice(&mut client.notices).await.unwrap(), b"a");
    assert_eq!(query.await.unwrap(), 1);
    for expected in [b"b", b"c"] {
        assert_eq!(next_notice(&mut client.notices).await.unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_that_ends_costs_only_its_lane() {
    let (mut client, peer) = connect(Words::default(), Limits::default().max_buffered_messages(2));
    peer.say(&["notice a", "notice b", "notice c", "notice d", "count 1"]);
    assert_eq!(count(&mut client.queries, "").await.unwrap(), 1);
    for expected in [b"a", b"b"] {
        assert_eq!(next_notice(&mut client.notices).await.unwrap(), expected);
    }
    assert_eq!(kind(next_notice(&mut client.notices).await), Some(ErrorKind::TooLarge));
}

#[tokio::test(start_paused = true)]
async fn an_answer_does_not_go_to_a_later_request_with_its_id() {
    for between in ["cancel 4", "keep-alive"] {
        let (mut client, mut peer) =
            connect(Words { can_give_up: true, ..Words::default() }, Limits::default());
        peer.say(&["ask 4 10", between, "ask 4 20"]);
        let earlier = client.callbacks.accept().await.unwrap().unwrap();
        assert_eq!(kind(answer(earlier).await), Some(ErrorKind::Disconnected));
        answer(client.callbacks.accept().await.unwrap().unwrap()).await.unwrap();
        assert_eq!(peer.heard().await, ["answer 4 21"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_full_lane_that_waits_loses_no_request() {
    let (client, mut peer) = connect(Words::default(), Limits::default().max_conversations(1));
    tokio::spawn(crate::serve_calls(client.callbacks));
    peer.say(&["ask 1 10", "ask 2 10", "ask 3 10"]);
    tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    assert_eq!(peer.heard().await, ["answer 1 11", "answer 2 11", "answer 3 11"]);
}

#[tokio::test(start_paused = true)]
async fn a_frame_that_cannot_be_decoded_still_counts_as_the_peers_turn() {
    let router = Words { can_give_up: true, ..Words::default() };
    let (mut client, mut peer) = connect(router, Limits::default().max_conversations(1));
    for _ in 0..2 {
        let call = asking(&client, 1);
        assert_eq!(peer.heard().await, ["ask 1 1"]);
        peer.say(&["answer 1 x"]);
        assert_eq!(kind(call.await.unwrap()), Some(ErrorKind::Malformed));
    }
    peer.say(&["ask 7 x"]);
    assert_eq!(
        kind(answer(client.callbacks.accept().await.unwrap().unwrap()).await),
        Some(ErrorKind::Malformed)
    );
    assert_eq!(peer.heard().await, ["decline 7"]);
}
