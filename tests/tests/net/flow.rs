//! When bytes are written: together where that is safe, never late, and never into a deadlock.

use std::time::Duration;

use overtake::{Endpoint, Error, protocol, session};
use tokio::{
    io::{AsyncWriteExt, BufWriter},
    time::timeout,
};

use crate::{REPLIES, REQUESTS, eager_client, files, frame, script::Script, server, tcp_pair};

protocol! {
    #[wire]
    mod swap(Left, Right) {
        Left -> Right: Blob(String);
        Right -> Left: Blob(String);
    }
}

#[tokio::test]
async fn both_sides_may_send_early_past_the_buffers() {
    #[session]
    async fn left(mut ch: Endpoint<swap::Left>, size: usize) -> Result<usize, Error> {
        ch.send(Blob("l".repeat(size))).await?;
        let Blob(theirs) = ch.recv().await?;
        Ok(theirs.len())
    }
    #[session]
    async fn right(mut ch: Endpoint<swap::Right>, size: usize) -> Result<usize, Error> {
        ch.send(Blob("r".repeat(size))).await?;
        let Blob(theirs) = ch.recv().await?;
        Ok(theirs.len())
    }
    const SIZE: usize = 15 << 20;
    let (a, b) = tcp_pair().await;
    let over_tcp = tokio::try_join!(
        left(Endpoint::over_stream(a), SIZE),
        right(Endpoint::over_stream(b), SIZE)
    );
    assert_eq!(over_tcp.unwrap(), (SIZE, SIZE));
    // A buffered writer blocks in its flush, not in its write.
    let (a, b) = tokio::io::duplex(1);
    let buffered = tokio::try_join!(
        left(Endpoint::over_stream(BufWriter::new(a)), 99),
        right(Endpoint::over_stream(BufWriter::new(b)), 99)
    );
    assert_eq!(buffered.unwrap(), (99, 99));
}

#[tokio::test]
async fn sends_in_a_row_are_one_write() {
    #[session]
    async fn counted(mut ch: Endpoint<files::Client>) -> Result<(), Error> {
        for key in 0..8 {
            ch.send(Put(key, [0].to_vec())).await?;
        }
        for _ in 0..8 {
            let _ = ch.recv().await?;
        }
        ch.pipeline(8, 0..8, |key| Put(key, vec![]), |_| Ok(())).await?;
        ch.send(Bye).await?;
        ch.recv().await.map(drop)
    }
    let script = Script::new(REPLIES);
    eager_client(Endpoint::over_stream(script.clone()), vec![7, 255]).await.unwrap();
    assert_eq!(script.writes(), [REQUESTS]);

    let script = Script::new(&[frame("Full", b"").repeat(16), frame("Goodbye", b"")].concat());
    counted(Endpoint::over_stream(script.clone())).await.unwrap();
    assert_eq!(script.writes().len(), 3);
}

#[tokio::test]
async fn no_send_waits_while_other_code_runs() {
    /// Each use of `written` stands for code that may block.
    #[session]
    async fn client(
        mut ch: Endpoint<files::Client>,
        written: impl Fn() -> u32,
    ) -> Result<Vec<u32>, Error> {
        ch.send(Put(0, [].into())).await?;
        let mut seen = vec![written()];
        ch.send(Put(0, [].into())).await?;
        ch.send(Put(written(), [].into())).await?;
        for _ in 0..3 {
            let _ = ch.recv().await?;
        }
        let waiting = std::iter::from_fn(|| (written() < 5).then(|| seen.push(written())));
        ch.pipeline(8, waiting, |()| Put(0, vec![]), |_| Ok(())).await?;
        ch.send(Bye).await?;
        ch.recv().await.map(|_| seen)
    }
    let script = Script::new(&[frame("Full", b"").repeat(5), frame("Goodbye", b"")].concat());
    let written = || u32::try_from(script.writes().len()).unwrap();
    assert_eq!(client(Endpoint::over_stream(script.clone()), written).await.unwrap(), [1, 3, 4]);
    assert_eq!(script.writes()[2], frame("Put", b"\x02\xc4\0"));
}

#[tokio::test]
async fn a_panic_in_the_middle_of_a_batch_still_sends_what_came_before() {
    #[session]
    async fn client(mut ch: Endpoint<files::Client>, keys: Vec<u32>) -> Result<(), Error> {
        ch.send(Put(keys[0], [].into())).await?;
        ch.send(Put(keys[1], [].into())).await?;
        unimplemented!()
    }
    let script = Script::default();
    assert!(
        tokio::spawn(client(Endpoint::over_stream(script.clone()), vec![5]))
            .await
            .unwrap_err()
            .is_panic()
    );
    assert_eq!(script.writes(), [frame("Put", b"\x05\xc4\0")]);
}

#[tokio::test(start_paused = true)]
async fn a_receive_that_is_cancelled_in_the_middle_of_a_frame_loses_nothing() {
    #[session]
    async fn patient(mut ch: Endpoint<swap::Right>) -> Result<(String, u32), Error> {
        let mut timeouts = 0;
        loop {
            if let Ok(received) = timeout(Duration::from_secs(2), ch.recv()).await {
                let Blob(text) = received?;
                ch.send(Blob(String::new())).await?;
                return Ok((text, timeouts));
            }
            timeouts += 1;
        }
    }
    let (ours, mut theirs) = tokio::io::duplex(64);
    let dribbling = async {
        for byte in frame("Blob", b"\xa2hi") {
            tokio::time::sleep(Duration::from_secs(3)).await;
            theirs.write_all(&[byte]).await.unwrap();
        }
    };
    let (text, timeouts) = tokio::join!(patient(Endpoint::over_stream(ours)), dribbling).0.unwrap();
    assert!(text == "hi" && timeouts >= 12, "{text}, {timeouts}");
}

#[tokio::test]
async fn one_function_serves_in_memory_and_over_tcp() {
    fn shareable<T: Send + Sync + Unpin>(value: T) -> T {
        value
    }
    let ((a, b), (ours, theirs)) = (tcp_pair().await, files::channel());
    for (ours, theirs) in [(ours, theirs), (Endpoint::over_stream(a), Endpoint::over_stream(b))] {
        tokio::spawn(server(shareable(theirs)));
        assert_eq!(eager_client(ours, vec![9]).await.unwrap()[1], files::FromServer::Echo(vec![9]));
    }
}
