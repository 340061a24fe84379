//! Three roles, with a stream for each pair that talks.

use std::{
    pin::pin,
    task::{Context, Waker},
    time::Duration,
};

use futures_util::future::maybe_done;
use overtake::{
    Endpoint, Error, ErrorKind,
    net::{BytesMut, Format, Limits},
    protocol, session,
};
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt, DuplexStream, duplex},
    time::timeout,
};

use crate::{frame, script::Script, tcp_pair};

/// On a paused clock, this passes only once every task waits.
const A_WHILE: Duration = Duration::from_secs(1);

protocol! {
    #[wire]
    mod commit(Leader, A, B) {
        Leader -> A, B: Prepare(u64);
        A -> Leader: Yes | No;
        B -> Leader: Yes | No;
        Leader -> A, B: Commit | Abort;
    }
}

/// Hears `B` out of its turn.
#[session]
async fn lead(mut ch: Endpoint<commit::Leader>) -> Result<bool, Error> {
    ch.send_to(A, Prepare(7)).await?;
    ch.send_to(B, Prepare(300)).await?;
    let b_agrees = matches!(ch.recv_from(B).await?, Yes);
    let agreed = matches!(ch.recv_from(A).await?, Yes) && b_agrees;
    if agreed {
        ch.send_to(A, Commit).await?;
        ch.send_to(B, Commit).await?;
    } else {
        ch.send_to(A, Abort).await?;
        ch.send_to(B, Abort).await?;
    }
    Ok(agreed)
}

#[session]
async fn follow_a(mut ch: Endpoint<commit::A>) -> Result<bool, Error> {
    ch.recv().await?;
    ch.send(Yes).await?;
    Ok(matches!(ch.recv().await?, Commit))
}

#[session]
async fn follow_b(mut ch: Endpoint<commit::B>) -> Result<bool, Error> {
    ch.recv().await?;
    ch.send(Yes).await?;
    Ok(matches!(ch.recv().await?, Commit))
}

fn leader(a: &Script, b: &Script) -> Endpoint<commit::Leader> {
    Endpoint::over_streams(commit::PeersOfLeader { A: a.clone(), B: b.clone() })
}

#[tokio::test]
async fn each_stream_carries_the_frames_of_version_1() {
    for trickles in [false, true] {
        let (mut a, mut b) = (Script::new(b"\0\0\0\x04\x03Yes"), Script::new(b"\0\0\0\x03\x02No"));
        (a.trickles, b.trickles) = (trickles, trickles);
        assert!(!lead(leader(&a, &b)).await.unwrap());
        assert_eq!(a.writes().concat(), b"\0\0\0\x09\x07Prepare\x07\0\0\0\x06\x05Abort");
        assert_eq!(b.writes().concat(), b"\0\0\0\x0b\x07Prepare\xcd\x01\x2c\0\0\0\x06\x05Abort");
    }
    let stream = Script::new(b"\0\0\0\x09\x07Prepare\x07\0\0\0\x07\x06Commit");
    assert!(follow_a(Endpoint::over_stream(stream.clone())).await.unwrap());
    assert_eq!(stream.writes().concat(), b"\0\0\0\x04\x03Yes");
}

#[tokio::test]
async fn boxed_streams_may_be_of_different_kinds() {
    trait Io: AsyncRead + AsyncWrite + Send + Unpin {}
    impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

    let ((to_a, a), (to_b, b)) = (tcp_pair().await, duplex(1));
    let peers = commit::PeersOfLeader::<Box<dyn Io>> { A: Box::new(to_a), B: Box::new(to_b) };
    let all = tokio::try_join!(
        lead(Endpoint::over_streams(peers)),
        follow_a(Endpoint::over_stream(a)),
        follow_b(Endpoint::over_streams(commit::PeersOfB { Leader: b })),
    );
    assert_eq!(all.unwrap(), (true, true, true));
}

#[test]
fn several_streams_cannot_be_detached() {
    let Err(failure) = leader(&Script::default(), &Script::default()).detach::<Script>() else {
        panic!("it was detached");
    };
    assert_eq!(failure.error.kind(), ErrorKind::NotDetachable);
}

#[tokio::test]
async fn a_role_with_one_peer_may_have_a_format_of_its_own() {
    struct Letters;

    impl Format<commit::A> for Letters {
        fn encode(&mut self, vote: commit::FromA, output: &mut BytesMut) -> Result<(), Error> {
            output.extend_from_slice(if let commit::FromA::Yes = vote { b"y" } else { b"n" });
            Ok(())
        }

        fn decode(
            &mut self,
            input: &mut BytesMut,
            _: &[&str],
        ) -> Result<Option<commit::FromAny>, Error> {
            Ok((!input.is_empty()).then(|| {
                commit::FromAny::Leader(match input.split_to(1)[0] {
                    b'c' => commit::FromLeader::Commit,
                    id => commit::FromLeader::Prepare(id.into()),
                })
            }))
        }
    }
    let stream = Script::new(b"7c");
    let ch = Endpoint::over_format(stream.clone(), Letters, Limits::default());
    assert!(follow_a(ch).await.unwrap());
    assert_eq!(stream.writes().concat(), b"y");
}

#[tokio::test]
async fn a_role_with_one_peer_may_run_over_messages_and_refuses_those_of_another_sender() {
    use commit::{FromAny, FromB, FromLeader};

    let run = async |last| {
        let messages = [FromAny::Leader(FromLeader::Prepare(1)), last].map(Ok::<_, Error>);
        let stream = futures_util::stream::iter(messages);
        let ch = Endpoint::over_messages(futures_util::sink::drain(), stream);
        follow_a(ch).await.map_err(|error| error.kind())
    };
    assert_eq!(run(FromAny::Leader(FromLeader::Commit)).await, Ok(true));
    assert_eq!(run(FromAny::B(FromB::Yes)).await, Err(ErrorKind::Unexpected));
}

#[tokio::test]
async fn what_was_fed_to_any_peer_is_written_by_a_send_or_a_flush() {
    #[session]
    async fn feed(
        mut ch: Endpoint<commit::Leader>,
        count: impl Fn() -> [usize; 2],
    ) -> Result<[[usize; 2]; 4], Error> {
        ch.feed_to(A, Prepare(1)).await?;
        let fed = count();
        ch.send_to(B, Prepare(1)).await?;
        let sent = count();
        ch.recv_from(A).await?;
        ch.recv_from(B).await?;
        ch.feed_to(A, Abort).await?;
        ch.feed_to(B, Abort).await?;
        let fed_again = count();
        ch.flush().await?;
        Ok([fed, sent, fed_again, count()])
    }
    let (a, b) = (Script::new(&frame("No", b"")), Script::new(&frame("No", b"")));
    let counts = feed(leader(&a, &b), || [a.writes().len(), b.writes().len()]).await;
    assert_eq!(counts.unwrap(), [[0, 0], [1, 1], [1, 1], [2, 2]]);
}

#[tokio::test(start_paused = true)]
async fn when_one_stream_closes_no_role_hangs() {
    let ((to_a, a), (to_b, b)) = (duplex(1), duplex(1));
    drop(b);
    let led = lead(Endpoint::over_streams(commit::PeersOfLeader { A: to_a, B: to_b }));
    let both = async { tokio::join!(led, follow_a(Endpoint::over_stream(a))) };
    let (led, followed) = timeout(A_WHILE, both).await.unwrap();
    let error = led.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected);
    assert!(error.to_string().contains("`B`"), "{error}");
    assert_eq!(followed.unwrap_err().kind(), ErrorKind::Disconnected);
}

protocol! {
    /// `B` has two labels, and each has its own turn.
    #[wire]
    mod turns(Hub, A, B) { A -> Hub: Hello; B -> Hub: First; B -> Hub: Second; }
}

#[tokio::test]
async fn a_receive_that_overtakes_refuses_a_label_that_is_not_allowed_there() {
    #[session]
    async fn hub(mut ch: Endpoint<turns::Hub>) -> Result<(), Error> {
        ch.recv_from(B).await?;
        ch.recv_from(B).await?;
        ch.recv_from(A).await?;
        Ok(())
    }
    let run = async |labels: [&str; 2]| {
        let b = Script::new(&labels.map(|label| frame(label, b"")).concat());
        let a = Script::new(&frame("Hello", b""));
        hub(Endpoint::over_streams(turns::PeersOfHub { A: a, B: b })).await
    };
    run(["First", "Second"]).await.unwrap();
    for (labels, expected) in [
        (["Second", "First"], "expected `First`"),
        (["First", "First"], "expected `Second`"),
        (["Hello", "Second"], "expected `First`"),
    ] {
        let error = run(labels).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unexpected, "{error}");
        assert!(error.to_string().contains(expected), "{error}");
    }
}

protocol! {
    #[wire]
    mod afterword(Hub, A, B) {
        A -> B { Short => B -> Hub: Brief, Long => { B -> Hub: Full; A -> Hub: More; } }
    }
}

/// A stream on which the peer has sent `labels`, and that peer.
async fn after(labels: &[&str]) -> (DuplexStream, DuplexStream) {
    let (ours, mut theirs) = duplex(1 << 10);
    for label in labels {
        theirs.write_all(&frame(label, b"")).await.unwrap();
    }
    (ours, theirs)
}

/// Polls `A` before it knows whether `A` has anything to say.
#[session]
async fn listen_for_more(mut ch: Endpoint<afterword::Hub>) -> Result<bool, Error> {
    let early = ch.try_recv_from(A)?.is_some();
    if let Full = ch.recv_from(B).await?
        && !early
    {
        ch.recv_from(A).await?;
    }
    Ok(early)
}

#[tokio::test]
async fn a_label_is_refused_if_one_taken_early_from_another_peer_rules_it_out() {
    for (label, expected) in [("Full", Ok(true)), ("Brief", Err(ErrorKind::Unexpected))] {
        let ((a, _a), (b, _b)) = (after(&["More"]).await, after(&[label]).await);
        let ch = Endpoint::over_streams(afterword::PeersOfHub { A: a, B: b });
        assert_eq!(listen_for_more(ch).await.map_err(|error| error.kind()), expected);
    }
}

#[tokio::test]
async fn a_poll_cannot_know_that_a_remote_peer_has_played_its_part() {
    let peers =
        afterword::PeersOfHub { A: Script::default(), B: Script::new(&frame("Brief", b"")) };
    let error = listen_for_more(Endpoint::over_streams(peers)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn a_poll_of_a_remote_peer_with_no_further_step_gives_nothing() {
    #[session]
    async fn hub(mut ch: Endpoint<turns::Hub>) -> Result<bool, Error> {
        ch.recv_from(A).await?;
        let is_silent = ch.try_recv_from(A)?.is_none();
        ch.recv_from(B).await?;
        ch.recv_from(B).await?;
        Ok(is_silent)
    }
    let a = Script::new(&frame("Hello", b""));
    let b = Script::new(&[frame("First", b""), frame("Second", b"")].concat());
    assert!(hub(Endpoint::over_streams(turns::PeersOfHub { A: a, B: b })).await.unwrap());
}

protocol! {
    #[wire]
    mod ring(A, B, C) { A -> B: Load(Vec<u8>); B -> C: Load(Vec<u8>); C -> A: Load(Vec<u8>); }

    #[wire]
    mod detour(A, B, C) {
        A -> B: Go;
        B -> C: Go;
        loop { A -> C { Load(Vec<u8>) => {} Last => break } }
    }
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_that_is_blocked_in_a_send_reads_on_from_the_others() {
    macro_rules! pass_round {
        ($name:ident: $from:ident -> $role:ident -> $to:ident) => {
            #[session]
            async fn $name(mut ch: Endpoint<ring::$role>, byte: u8) -> Result<Vec<u8>, Error> {
                ch.send_to($to, Load(vec![byte; 100])).await?;
                let Load(bytes) = ch.recv_from($from).await?;
                Ok(bytes)
            }
        };
    }
    pass_round!(first: C -> A -> B);
    pass_round!(second: A -> B -> C);
    pass_round!(third: B -> C -> A);
    let (ab, bc, ca) = (duplex(1), duplex(1), duplex(1));
    let tasks = [
        tokio::spawn(first(Endpoint::over_streams(ring::PeersOfA { B: ab.0, C: ca.1 }), 1)),
        tokio::spawn(second(Endpoint::over_streams(ring::PeersOfB { A: ab.1, C: bc.0 }), 2)),
        tokio::spawn(third(Endpoint::over_streams(ring::PeersOfC { A: ca.0, B: bc.1 }), 3)),
    ];
    for (task, byte) in tasks.into_iter().zip([3, 1, 2]) {
        assert_eq!(timeout(A_WHILE, task).await.unwrap().unwrap().unwrap(), [byte; 100]);
    }
}

/// `A` sends 400 bytes to `C` before the `Go` that `C` waits for. Gives how many `C` received, or
/// `None` if every role waits.
async fn take_detour(limits: Limits) -> Option<usize> {
    #[session]
    async fn flood(mut ch: Endpoint<detour::A>) -> Result<(), Error> {
        for _ in 0..4 {
            ch.send_to(C, Load(vec![0; 100])).await?;
        }
        ch.send_to(B, Go).await?;
        ch.send_to(C, Last).await
    }
    #[session]
    async fn relay(mut ch: Endpoint<detour::B>) -> Result<(), Error> {
        ch.recv_from(A).await?;
        ch.send_to(C, Go).await
    }
    #[session]
    async fn collect(mut ch: Endpoint<detour::C>) -> Result<usize, Error> {
        ch.recv_from(B).await?;
        let mut total = 0;
        while let Load(bytes) = ch.recv_from(A).await? {
            total += bytes.len();
        }
        Ok(total)
    }
    let (ab, bc, ca) = (duplex(1), duplex(1), duplex(1));
    let a = Endpoint::over_streams(detour::PeersOfA { B: ab.0, C: ca.1 });
    let b = Endpoint::over_streams(detour::PeersOfB { A: ab.1, C: bc.0 });
    let c = Endpoint::over_streams_with(detour::PeersOfC { A: ca.0, B: bc.1 }, limits);
    let all = timeout(A_WHILE, async { tokio::try_join!(flood(a), relay(b), collect(c)) });
    Some(all.await.ok()?.unwrap().2)
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_that_waits_to_receive_reads_on_from_the_others_up_to_max_buffered() {
    assert_eq!(take_detour(Limits::default()).await, Some(400));
    assert_eq!(take_detour(Limits::default().max_buffered(200)).await, None);
}

protocol! { #[wire] mod notice(Hub, A, B) { Hub -> A, B: Bye; } }

/// Whether `notify` still waits after both its sends, once `A` has closed, and once `B` has too.
fn waits(notify: impl AsyncFnOnce(Endpoint<notice::Hub>) -> Result<(), Error>) -> [bool; 3] {
    let ((to_a, a), (to_b, b)) = (duplex(64), duplex(64));
    let layered = notice::PeersOfHub { A: Box::new(to_a), B: Box::new(to_b) };
    let mut work = pin!(maybe_done(notify(Endpoint::over_streams(layered))));
    let waits = [None, Some(a), Some(b)].map(|peer| {
        drop(peer);
        work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending()
    });
    work.take_output().unwrap().unwrap();
    waits
}

#[tokio::test]
async fn only_the_streams_that_the_last_send_writes_wait_before_closing() {
    #[session]
    async fn apart(mut ch: Endpoint<notice::Hub>) -> Result<(), Error> {
        ch.send_to(B, Bye).await?;
        ch.flush().await?;
        ch.send_to(A, Bye).await
    }
    #[session]
    async fn together(mut ch: Endpoint<notice::Hub>) -> Result<(), Error> {
        ch.feed_to(B, Bye).await?;
        ch.send_to(A, Bye).await
    }
    assert_eq!(waits(apart), [true, false, false]);
    assert_eq!(waits(together), [true, true, false]);
}

#[test]
fn a_role_with_no_step_is_alive_and_at_its_end() {
    protocol! { mod idle(A, B, C) { A -> B: Only; } }
    #[session]
    async fn rest(ch: &mut Endpoint<idle::C, overtake::Start>) -> Result<(), Error> {
        ch.flush().await
    }
    let (_a, _b, mut c) = idle::channel();
    assert!(c.is_alive());
    futures_executor::block_on(rest(&mut c)).unwrap();
    assert!(c.is_alive());
}
