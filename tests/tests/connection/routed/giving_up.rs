//! A conversation is given up, in a protocol that may have no way to say so.

use futures_util::FutureExt;
use overtake::{ErrorKind, net::Limits};

use super::{Words, asking, connect};
use crate::{count, kind, next_notice, unless_stuck};

#[tokio::test(start_paused = true)]
async fn an_id_is_held_until_the_late_reply_has_come() {
    for can_give_up in [false, true] {
        let (client, mut peer) =
            connect(Words { can_give_up, ..Words::default() }, Limits::default());
        let dropped = asking(&client, 10);
        peer.heard().await;
        dropped.abort();
        assert_eq!(peer.heard().await, if can_give_up { &["cancel 1"][..] } else { &[] });
        let second = asking(&client, 20);
        assert_eq!(peer.heard().await, ["ask 2 20"]);
        peer.say(&["answer 1 11", "answer 2 21"]);
        assert_eq!(second.await.unwrap().unwrap(), 21);
        let _third = asking(&client, 30);
        assert_eq!(peer.heard().await, ["ask 1 30"]);
    }
}

#[tokio::test(start_paused = true)]
async fn an_id_is_free_at_once_if_no_late_reply_will_come() {
    let router = Words { can_give_up: true, cancelling_is_final: true, ..Words::default() };
    let (client, mut peer) = connect(router, Limits::default());
    let dropped = asking(&client, 10);
    peer.heard().await;
    dropped.abort();
    assert_eq!(peer.heard().await, ["cancel 1"]);
    let _second = asking(&client, 20);
    assert_eq!(peer.heard().await, ["ask 1 20"]);
}

#[tokio::test(start_paused = true)]
async fn a_call_that_awaits_its_late_reply_counts_against_the_limit() {
    let (client, mut peer) = connect(Words::default(), Limits::default().max_conversations(1));
    let dropped = asking(&client, 10);
    peer.heard().await;
    dropped.abort();
    assert!(unless_stuck(client.calls.open()).await.is_none());
    peer.say(&["answer 1 11"]);
    assert!(client.calls.open().await.is_ok());
}

#[tokio::test(start_paused = true)]
async fn a_request_that_nobody_answers_is_declined() {
    let (mut client, mut peer) =
        connect(Words { can_give_up: true, ..Words::default() }, Limits::default());
    peer.say(&["ask 1 0", "ask 2 0"]);
    drop(client.callbacks.accept().await.unwrap());
    assert_eq!(peer.heard().await, ["decline 1"]);
    drop(client.callbacks);
    peer.say(&["ask 3 0"]);
    assert_eq!(peer.heard().await, ["decline 2", "decline 3"]);
    assert!(!peer.driver.is_finished());
}

#[tokio::test(start_paused = true)]
async fn the_connection_closes_if_the_peer_would_be_left_waiting() {
    let (mut client, peer) = connect(Words::default(), Limits::default());
    peer.say(&["ask 1 0"]);
    drop(client.callbacks.accept().await.unwrap());
    let error = peer.driver.await.unwrap().unwrap_err();
    assert!(error.to_string().contains("`callbacks` was given up while the peer waits"), "{error}");
    assert_eq!(kind(next_notice(&mut client.notices).await), Some(ErrorKind::Disconnected));
}

#[tokio::test(start_paused = true)]
async fn nothing_closes_for_a_lane_that_the_peer_does_not_wait_on() {
    for is_mid_query in [false, true] {
        let (mut client, mut peer) =
            connect(Words::default(), Limits::default().max_buffered_messages(2));
        let call = asking(&client, 1);
        if is_mid_query {
            assert!(count(&mut client.queries, "").now_or_never().is_none());
        }
        drop(client);
        peer.heard().await;
        peer.say(&["notice a"; 10]);
        peer.say(&["count 1", "answer 1 2"]);
        assert_eq!(call.await.unwrap().unwrap(), 2);
        peer.driver.await.unwrap().unwrap();
    }
}
