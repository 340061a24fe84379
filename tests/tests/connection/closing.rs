//! How the driver ends, and what the conversations see of that.

use std::time::Duration;

use overtake::{ErrorKind, net::Limits};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

use crate::{ask, count, db, kind, next_notice, notify, settle, undriven};

#[tokio::test]
async fn it_writes_everything_once_every_handle_is_dropped() {
    let (mut client, mut server, [ours, theirs]) = undriven(Limits::default());
    for number in 0..10 {
        notify(&mut server.notices, vec![number; 1000]).await.unwrap();
    }
    drop(server);
    let (ours, theirs) = tokio::join!(ours, theirs);
    assert!(ours.is_ok() && theirs.is_ok());
    for number in 0..10 {
        assert_eq!(next_notice(&mut client.notices).await.unwrap(), [number; 1000]);
    }
    assert!(next_notice(&mut client.notices).await.unwrap_err().is_hang_up());
    assert!(client.callbacks.accept().await.unwrap().is_none());
    assert_eq!(kind(client.calls.open().await), Some(ErrorKind::Disconnected));
}

#[tokio::test(start_paused = true)]
async fn after_it_is_dropped_each_conversation_reads_what_had_arrived() {
    let (mut client, mut server, drivers) = undriven(Limits::default());
    let [ours, _] = drivers.map(tokio::spawn);
    notify(&mut server.notices, vec![1]).await.unwrap();
    let calls = client.calls.clone();
    let waiting = tokio::spawn(async move { ask(&calls, 1).await });
    settle().await;
    ours.abort();
    assert_eq!(kind(waiting.await.unwrap()), Some(ErrorKind::Disconnected));
    assert_eq!(next_notice(&mut client.notices).await.unwrap(), [1]);
    let error = next_notice(&mut client.notices).await.unwrap_err();
    assert!(error.to_string().contains("driver") && !error.is_hang_up(), "{error}");
    assert_eq!(kind(count(&mut client.queries, "").await), Some(ErrorKind::Disconnected));
}

#[tokio::test]
async fn it_shuts_down_writing_and_reads_until_the_peer_closes() {
    let (near, mut far) = duplex(64);
    let limits = Limits::default().max_close_wait(Duration::from_secs(45));
    let driver = tokio::spawn(db::Client::over_stream_with(near, limits).1);
    far.read_to_end(&mut Vec::new()).await.unwrap();
    far.write_all(&vec![0xff; 10_000]).await.unwrap();
    assert!(!driver.is_finished());
    drop(far);
    driver.await.unwrap().unwrap();
}

#[tokio::test]
async fn it_does_not_wait_for_ever_for_a_peer_that_stays() {
    let (near, _far) = duplex(1000);
    let (client, driver) = db::Client::over_stream_with(
        near,
        Limits::default().max_close_wait(Duration::from_millis(5)),
    );
    drop(client);
    driver.await.unwrap();
}

#[tokio::test]
async fn it_reports_a_message_that_could_not_be_written() {
    let (near, far) = duplex(1000);
    let (mut server, driver) = db::Server::over_stream(near);
    notify(&mut server.notices, vec![1]).await.unwrap();
    drop((server, far));
    assert_eq!(kind(driver.await), Some(ErrorKind::Disconnected));
}
