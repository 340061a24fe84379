//! Whatever a peer does, the result is an error that says what was expected.

use std::{
    io::{self, BufRead, BufReader},
    process::{Command, Stdio},
};

use overtake::{Endpoint, Error, ErrorKind, net::Limits, protocol, session};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

use crate::{REPLIES, REQUESTS, eager_client, frame, script::Script, server, tcp_pair};

async fn served(input: &[u8]) -> Error {
    server(Endpoint::over_stream(Script::new(input))).await.unwrap_err()
}

#[tokio::test]
async fn a_cut_at_any_byte_is_an_error() {
    for trickles in [false, true] {
        for failure in [None, Some(io::ErrorKind::ConnectionReset)] {
            let cut = |bytes: &[u8]| {
                let mut script = Script::new(bytes);
                (script.trickles, script.failure) = (trickles, failure);
                script
            };
            for length in 0..REQUESTS.len() {
                let error =
                    server(Endpoint::over_stream(cut(&REQUESTS[..length]))).await.unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Disconnected);
                assert!(error.to_string().ends_with("; expected `Bye` or `Put`"), "{error}");
            }
            for length in 0..REPLIES.len() {
                let error = eager_client(Endpoint::over_stream(cut(&REPLIES[..length])), vec![])
                    .await
                    .unwrap_err();
                let expected =
                    if length < 43 { "`Echo` or `Full` or `Stored`" } else { "`Goodbye`" };
                assert_eq!(error.kind(), ErrorKind::Disconnected);
                assert!(
                    error.to_string().ends_with(&format!("; expected {expected}")),
                    "{length}: {error}"
                );
            }
        }
    }
}

#[tokio::test]
async fn each_kind_of_bad_frame_is_named() {
    for (input, kind, problem) in [
        (frame("Get", b""), ErrorKind::Unexpected, "the peer sent `Get`"),
        (frame("\x1b[2J", b""), ErrorKind::Unexpected, "the peer sent `\\u{1b}[2J`"),
        (frame("", b""), ErrorKind::Malformed, "a frame has no valid label"),
        (b"\0\0\0\0".to_vec(), ErrorKind::Malformed, "a frame has no valid label"),
        (b"\0\0\0\x02\x09B".to_vec(), ErrorKind::Malformed, "a frame has no valid label"),
        (b"\0\0\0\x02\x01\xff".to_vec(), ErrorKind::Malformed, "a frame has no valid label"),
        (frame("Put", b"\x01"), ErrorKind::Malformed, "a payload of `Put` is missing or cut short"),
        (
            frame("Put", b"\x01\xc6\xff\xff\xff\xff"),
            ErrorKind::Malformed,
            "a payload of `Put` is missing or cut short",
        ),
        (
            frame("Put", b"\x01\xdd\xff\xff\xff\xff"),
            ErrorKind::Malformed,
            "a payload of `Put` is missing or cut short",
        ),
        (
            frame("Put", b"\xa1x\x90"),
            ErrorKind::Malformed,
            "a payload of `Put` does not fit its type",
        ),
        (frame("Bye", b"\x01"), ErrorKind::Malformed, "`Bye` has more payloads than it should"),
        (
            b"GET / HTTP/1.1\r\n".to_vec(),
            ErrorKind::TooLarge,
            "a message of 1195725860 bytes or more is over the limit of 16777216",
        ),
    ] {
        let error = served(&input).await;
        let message = error.to_string();
        assert_eq!(error.kind(), kind, "{message}");
        assert!(
            message.starts_with(problem) && message.ends_with("; expected `Bye` or `Put`"),
            "{message}"
        );
    }
}

#[tokio::test]
async fn a_label_of_the_protocol_out_of_its_turn_is_an_error() {
    let error =
        eager_client(Endpoint::over_stream(Script::new(&frame("Full", b"").repeat(3))), vec![])
            .await
            .unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string()),
        (ErrorKind::Unexpected, "the peer sent `Full`; expected `Goodbye`".into())
    );
}

#[tokio::test]
async fn the_frame_limit_holds_both_ways_and_can_be_changed() {
    let limited = |input: &[u8], bytes| (Script::new(input), Limits::default().max_frame(bytes));
    // The longest request has 15 bytes, and the longest reply 30.
    for (bytes, expected) in
        [(14, Some("a message of 15 bytes")), (29, Some("in sending `Stored`")), (30, None)]
    {
        let (script, limits) = limited(&REQUESTS[if bytes == 14 { 13 } else { 0 }..], bytes);
        let result = server(Endpoint::over_stream_with(script, limits)).await;
        match (result, expected) {
            (Err(error), Some(text)) => assert!(
                error.kind() == ErrorKind::TooLarge && error.to_string().contains(text),
                "{error}"
            ),
            (result, expected) => assert!(result.is_ok() && expected.is_none(), "{result:?}"),
        }
    }
}

#[tokio::test]
async fn a_peer_that_writes_and_never_reads_meets_the_buffer_limit() {
    let (ours, mut theirs) = tokio::io::duplex(64);
    tokio::spawn(async move { theirs.write_all(&vec![0; 100_000]).await });
    let endpoint = Endpoint::over_stream_with(ours, Limits::default().max_buffered(10_000));
    let error = eager_client(endpoint, vec![0; 1_000]).await.unwrap_err();
    assert!(
        error.kind() == ErrorKind::TooLarge && error.to_string().contains("over 10000 bytes"),
        "{error}"
    );
}

#[tokio::test]
async fn a_deep_payload_cannot_overflow_the_stack() {
    #[derive(Serialize, Deserialize)]
    enum Tree {
        Leaf,
        On(Box<Tree>),
    }
    protocol! { #[wire] mod trees(A, B) { A -> B: Grown(Tree); } }
    #[session]
    async fn receive(mut ch: Endpoint<trees::B>) -> Result<(), Error> {
        ch.recv().await.map(drop)
    }
    for (depth, fits) in [(128, true), (129, false), (100_000, false)] {
        let bytes = frame("Grown", &[&b"\x81\xa2On".repeat(depth)[..], b"\xa4Leaf"].concat());
        let result = receive(Endpoint::over_stream(Script::new(&bytes))).await;
        assert_eq!(
            result.map_err(|error| error.to_string().contains("nests more than 128")),
            if fits { Ok(()) } else { Err(true) }
        );
    }
}

#[tokio::test]
async fn a_failed_write_comes_after_what_the_peer_had_sent() {
    let broken = |input: &[u8]| {
        let mut script = Script::new(input);
        script.write_failure = Some(io::ErrorKind::BrokenPipe);
        script
    };
    let error = server(Endpoint::over_stream(broken(REQUESTS))).await.unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string()),
        (ErrorKind::Disconnected, "the connection failed (broken pipe), in sending".into())
    );
    let error =
        eager_client(Endpoint::over_stream(broken(&REPLIES[..43])), vec![]).await.unwrap_err();
    assert!(error.to_string().ends_with("expected `Goodbye`"), "{error}");
}

#[tokio::test]
async fn a_reset_is_an_error() {
    let (ours, theirs) = tcp_pair().await;
    // Closing a socket with bytes unread resets the connection.
    let resetting = async move { theirs.readable().await };
    let (result, _) = tokio::join!(eager_client(Endpoint::over_stream(ours), vec![]), resetting);
    assert_eq!(
        result.unwrap_err().to_string(),
        "the connection failed (connection reset); expected `Echo` or `Full` or `Stored`"
    );
}

/// The other process of the next test.
#[test]
#[ignore = "runs only as a child"]
fn a_peer_to_kill() {
    let Ok(address) = std::env::var("OVERTAKE_PARENT") else { return };
    let socket = std::net::TcpStream::connect(address).unwrap();
    io::Write::write_all(&mut &socket, &REQUESTS[..20]).unwrap();
    eprintln!("half sent");
    let _ = io::copy(&mut &socket, &mut io::sink());
}

#[tokio::test]
async fn a_killed_peer_is_an_error() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args(["a_peer_to_kill", "--ignored", "--nocapture"])
        .env("OVERTAKE_PARENT", listener.local_addr().unwrap().to_string())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert_eq!(
        BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap(),
        "half sent"
    );
    let serving = tokio::spawn(server(Endpoint::over_stream(listener.accept().await.unwrap().0)));
    tokio::task::yield_now().await;
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(serving.await.unwrap().unwrap_err().kind(), ErrorKind::Disconnected);
}

/// Damaged sessions, as many as `OVERTAKE_CASES` says.
#[tokio::test]
async fn random_damage_never_panics() {
    let cases = std::env::var("OVERTAKE_CASES").map_or(3_000, |cases| cases.parse().unwrap());
    let mut kinds = std::collections::HashSet::new();
    for seed in 0..cases {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut bytes = REPLIES.to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            match random.u8(..8) {
                0 => drop(bytes.remove(at)),
                1 => bytes.insert(at, random.u8(..)),
                2..5 => bytes[at] = random.u8(0xc0..0xe0),
                _ => bytes[at] = random.u8(..),
            }
        }
        let result = eager_client(Endpoint::over_stream(Script::new(&bytes)), vec![]).await;
        kinds.insert(result.err().map(|error| error.kind()));
    }
    assert_eq!(kinds.len(), 5, "{kinds:?}");
}

#[tokio::test]
async fn a_write_that_fails_while_the_peer_is_there_is_an_error_at_once() {
    let mut script = Script::new(REPLIES);
    script.write_failure = Some(io::ErrorKind::TimedOut);
    assert_eq!(
        eager_client(Endpoint::over_stream(script), vec![]).await.unwrap_err().kind(),
        ErrorKind::Io
    );
}

#[tokio::test]
async fn a_message_that_cannot_be_sent_does_not_cut_off_those_before_it() {
    #[session]
    async fn client(mut ch: Endpoint<crate::files::Client>, large: Vec<u8>) -> Result<(), Error> {
        ch.send(Put(1, [7, 255].into())).await?;
        ch.send(Put(2, large)).await?;
        unimplemented!()
    }
    let mut script = Script::default();
    script.trickles = true;
    let endpoint = Endpoint::over_stream_with(script.clone(), Limits::default().max_frame(99));
    assert_eq!(client(endpoint, vec![0; 99]).await.unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(script.writes().concat(), REQUESTS[..13]);
}
