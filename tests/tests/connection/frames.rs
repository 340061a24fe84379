//! The bytes of a connection, and peers whose lanes or frames differ.

use overtake::{Endpoint, ErrorKind, connection, net::Limits};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

use crate::{
    ask, call, count, db, kind, next_notice, notice, query, serve_calls, serve_queries, settle,
};

/// What a `db::Client` writes for the query `ab` and the call `Ask(1)`, until it is dropped. It never changes.
const FROM_THE_CLIENT: [&[u8]; 8] = [
    b"\0\0\0\x2b\0\0\x01\0\x04\0\0\0\x07queries\x01\x07notices\x02\x05calls\x03\x09callbacks",
    b"\0\0\0\x16\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\x07\x03Sql\xa2ab",
    b"\0\0\0\x14\0\x01\x02\0\0\0\0\0\0\0\x01\0\0\0\x05\x03Ask\x01",
    b"\0\0\0\x0b\0\x04\x02\0\0\0\0\0\0\0\x01",
    b"\0\0\0\x0b\0\x04\0\0\0\0\0\0\0\0\0",
    b"\0\0\0\x0b\0\x04\x01\0\0\0\0\0\0\0\0",
    b"\0\0\0\x0b\0\x06\x02\0\0\0\0\0\0\0\0",
    b"\0\0\0\x0b\0\x06\x03\0\0\0\0\0\0\0\0",
];

/// What a `db::Server` answers. It never changes either.
const FROM_THE_SERVER: [&[u8]; 3] = [
    b"\0\0\0\x2b\0\0\x01\0\x04\0\0\x01\x07queries\0\x07notices\x03\x05calls\x02\x09callbacks",
    b"\0\0\0\x16\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\x07\x05Count\x02",
    b"\0\0\0\x17\0\x02\x02\0\0\0\0\0\0\0\x01\0\0\0\x08\x06Answer\x02",
];

async fn expect(stream: &mut DuplexStream, frames: &[&[u8]]) {
    let mut written = vec![0; frames.concat().len()];
    stream.read_exact(&mut written).await.unwrap();
    assert_eq!(written.escape_ascii().to_string(), frames.concat().escape_ascii().to_string());
}

#[tokio::test(start_paused = true)]
async fn a_client_writes_and_reads_version_1() {
    let (near, mut far) = duplex(1000);
    let (mut client, driver) = db::Client::over_stream(near);
    tokio::spawn(driver);
    let client = tokio::spawn(async move {
        let outcome =
            (count(&mut client.queries, "ab").await.unwrap(), ask(&client.calls, 1).await.unwrap());
        drop(client);
        outcome
    });
    expect(&mut far, &FROM_THE_CLIENT[..2]).await;
    far.write_all(&FROM_THE_SERVER[..2].concat()).await.unwrap();
    expect(&mut far, &FROM_THE_CLIENT[2..3]).await;
    far.write_all(FROM_THE_SERVER[2]).await.unwrap();
    expect(&mut far, &FROM_THE_CLIENT[3..]).await;
    assert_eq!(client.await.unwrap(), (2, 2));
}

fn serving(
    stream: DuplexStream,
) -> (impl Sized, tokio::task::JoinHandle<Result<(), overtake::Error>>) {
    let (server, driver) = db::Server::over_stream(stream);
    tokio::spawn(serve_queries(server.queries));
    tokio::spawn(serve_calls(server.calls));
    ((server.notices, server.callbacks), tokio::spawn(driver))
}

#[tokio::test(start_paused = true)]
async fn a_server_writes_and_reads_version_1() {
    let (mut near, far) = duplex(1000);
    let _server = serving(far);
    near.write_all(&FROM_THE_CLIENT[..3].concat()).await.unwrap();
    expect(&mut near, &FROM_THE_SERVER).await;
}

#[tokio::test(start_paused = true)]
async fn credit_and_a_refusal_have_their_bytes() {
    let (mut near, far) = duplex(1000);
    let (server, driver) = db::Server::over_stream_with(far, Limits::default().max_buffered(40));
    tokio::spawn(driver);
    tokio::spawn(serve_queries(server.queries));
    drop(server.calls);
    near.write_all(&FROM_THE_CLIENT[..3].concat()).await.unwrap();
    near.read_exact(&mut vec![0; FROM_THE_SERVER[0].len()]).await.unwrap();
    expect(&mut near, &FROM_THE_CLIENT[6..7]).await;
    expect(
        &mut near,
        &[
            b"\0\0\0\x0b\0\x05\x02\0\0\0\0\0\0\0\x01",
            b"\0\0\0\x0f\0\x03\0\0\0\0\0\0\0\0\0\0\0\0\x0b",
        ],
    )
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_label_out_of_turn_ends_only_its_conversation() {
    let (mut near, far) = duplex(1000);
    let (_rest, driver) = serving(far);
    let wrong = b"\0\0\0\x14\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\x05\x03Ask\x01";
    near.write_all(&[FROM_THE_CLIENT[0], wrong, FROM_THE_CLIENT[2]].concat()).await.unwrap();
    expect(&mut near, &[FROM_THE_SERVER[0], FROM_THE_CLIENT[4], FROM_THE_SERVER[2]]).await;
    assert!(!driver.is_finished());
}

connection! {
    /// It lacks two lanes of `db`, has two more, and lists them in another order.
    #[wire]
    mod newer(Client, Server) {
        alerts: notice(Server, Client);
        jobs: many call(Client, Server);
        calls: many call(Client, Server);
        queries: query(Client, Server);
    }
}

#[tokio::test(start_paused = true)]
async fn lanes_are_matched_by_name() {
    let (near, far) = duplex(64);
    let _server = serving(far);
    let (mut client, driver) = newer::Client::over_stream(near);
    tokio::spawn(driver);
    for _before_and_after_the_hello in 0..2 {
        let error = ask(&client.jobs, 1).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Disconnected);
        assert!(error.to_string().contains("no lane `jobs`"), "{error}");
    }
    assert_eq!(kind(next_notice(&mut client.alerts).await), Some(ErrorKind::Disconnected));
    assert_eq!(
        (count(&mut client.queries, "a").await.unwrap(), ask(&client.calls, 1).await.unwrap()),
        (1, 2)
    );
}

#[tokio::test(start_paused = true)]
async fn bytes_that_cannot_be_framed_end_the_connection() {
    let hello = FROM_THE_SERVER[0];
    for (input, problem) in [
        (vec![&b"HTTP/1.1 400 Bad Request\r\n"[..]], "HTTP"),
        (vec![b"\0\0\0\x07\x05Count\x02"], "a single session"),
        (vec![b"\0\0\0\x03\0\0\x02"], "version 2"),
        (vec![FROM_THE_SERVER[1]], "one hello"),
        (vec![hello, hello], "one hello"),
        (vec![hello, b"\x7f\0\0\0\0"], "over the limit"),
        (vec![hello, b"\0\0\0\x0b\0\x63\0\0\0\0\0\0\0\0\0"], "unknown kind"),
        (vec![hello, b"\0\0\0\x0b\0\x04\x09\0\0\0\0\0\0\0\0"], "has not listed"),
        (vec![hello, FROM_THE_SERVER[2]], "never opened"),
        (vec![hello, FROM_THE_CLIENT[2]], "not the peer's to open"),
    ] {
        let (near, mut far) = duplex(1000);
        far.write_all(&input.concat()).await.unwrap();
        let (mut client, driver) = db::Client::over_stream(near);
        for error in
            [driver.await.unwrap_err(), next_notice(&mut client.notices).await.unwrap_err()]
        {
            assert_eq!(error.kind(), ErrorKind::Malformed);
            assert!(error.to_string().contains(problem), "{error}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_single_session_says_that_its_peer_is_a_connection() {
    let (near, far) = duplex(1000);
    let _server = serving(far);
    settle().await;
    let error = next_notice(&mut Endpoint::over_stream(near)).await.unwrap_err();
    assert!(error.to_string().contains("connection!"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_conversation_cannot_be_detached() {
    let (client, _driver) = db::Client::over_stream(duplex(64).0);
    let refused = client.queries.detach::<DuplexStream>().unwrap_err();
    assert_eq!(refused.error.kind(), ErrorKind::NotDetachable);
}

#[tokio::test(start_paused = true)]
async fn two_ends_of_the_same_side_are_told_so() {
    let (near, far) = duplex(64);
    let ((mut client, ours), (_twin, theirs)) =
        (db::Client::over_stream(near), db::Client::over_stream(far));
    crate::spawn_all([ours, theirs]);
    let error = next_notice(&mut client.notices).await.unwrap_err();
    assert!(error.to_string().contains("the other side"), "{error}");
}
