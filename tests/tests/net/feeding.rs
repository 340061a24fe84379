//! When what `feed` has left in the buffer is written.

use std::{io, time::Duration};

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::{sleep, timeout};

use crate::{frame, script::Script};

protocol! {
    #[wire]
    mod rows(Client, Server) {
        loop {
            Client -> Server {
                Row(String) => {}
                Ping => Server -> Client: Pong,
                Bye => break,
            }
        }
    }
}

#[session]
async fn upload(
    mut ch: Endpoint<rows::Client>,
    rows: impl Iterator<Item = String>,
) -> Result<(), Error> {
    for row in rows {
        ch.feed(Row(row)).await?;
    }
    ch.send(Bye).await
}

#[tokio::test]
async fn the_next_send_writes_all_that_was_fed() {
    let script = Script::default();
    upload(Endpoint::over_stream(script.clone()), (0..1000).map(|_| String::new())).await.unwrap();
    assert_eq!(script.writes(), [[frame("Row", b"\xa0").repeat(1000), frame("Bye", b"")].concat()]);
}

#[tokio::test]
async fn the_buffer_is_written_once_it_holds_64_kib() {
    // With its header, each frame has 1 KiB.
    let (script, rows) = (Script::default(), (0..130).map(|_| "x".repeat(1013)));
    upload(Endpoint::over_stream(script.clone()), rows).await.unwrap();
    let sizes: Vec<_> = script.writes().iter().map(Vec::len).collect();
    assert_eq!(sizes, [64 << 10, 64 << 10, (2 << 10) + frame("Bye", b"").len()]);
}

#[tokio::test(start_paused = true)]
async fn flush_writes_and_another_wait_does_not() {
    #[session]
    async fn client(mut ch: Endpoint<rows::Client>, script: &Script) -> Result<Vec<usize>, Error> {
        ch.feed(Row(String::new())).await?;
        sleep(Duration::from_secs(1)).await;
        let mut writes = vec![script.writes().len()];
        for _ in 0..2 {
            ch.flush().await?;
            writes.push(script.writes().len());
        }
        ch.send(Bye).await.map(|()| writes)
    }
    let script = Script::default();
    assert_eq!(client(Endpoint::over_stream(script.clone()), &script).await.unwrap(), [0, 1, 1]);
}

#[session]
async fn serve(mut ch: Endpoint<rows::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Row(_) => {}
            Ping => ch.feed(Pong).await?,
            Bye => return ch.flush().await,
        }
    }
}

#[tokio::test]
async fn a_receive_of_a_message_that_has_been_read_writes_nothing() {
    let script = Script::new(&[frame("Ping", b"").repeat(100), frame("Bye", b"")].concat());
    serve(Endpoint::over_stream(script.clone())).await.unwrap();
    assert_eq!(script.writes(), [frame("Pong", b"").repeat(100)]);
}

#[tokio::test(start_paused = true)]
async fn a_receive_that_has_to_read_writes_first() {
    #[session]
    async fn client(mut ch: Endpoint<rows::Client>) -> Result<u32, Error> {
        let mut pongs = 0;
        for _ in 0..3 {
            ch.feed(Ping).await?;
            let Pong = ch.recv().await?;
            pongs += 1;
        }
        ch.send(Bye).await.map(|()| pongs)
    }
    for capacity in [1, 64] {
        let (a, b) = tokio::io::duplex(capacity);
        let (client, server) = (client(Endpoint::over_stream(a)), serve(Endpoint::over_stream(b)));
        let both = timeout(Duration::from_secs(1), async { tokio::try_join!(client, server) });
        assert_eq!(both.await.unwrap().unwrap().0, 3);
    }
}

#[tokio::test]
async fn a_failure_to_write_shows_in_the_flush() {
    #[session]
    async fn client(mut ch: Endpoint<rows::Client>) -> Result<(), Error> {
        ch.feed(Bye).await.unwrap();
        ch.flush().await
    }
    let mut script = Script::default();
    script.write_failure = Some(io::ErrorKind::StorageFull);
    assert_eq!(client(Endpoint::over_stream(script)).await.unwrap_err().kind(), ErrorKind::Io);
}

#[tokio::test]
async fn what_was_fed_is_written_when_the_code_gives_up() {
    #[session]
    async fn client(mut ch: Endpoint<rows::Client>) -> anyhow::Result<()> {
        ch.feed(Ping).await?;
        anyhow::bail!("no more")
    }
    let script = Script::default();
    client(Endpoint::over_stream(script.clone())).await.unwrap_err();
    assert_eq!(script.writes(), [frame("Ping", b"")]);
}

#[tokio::test]
async fn a_helper_that_fails_before_its_message_leaves_earlier_feeds_unharmed() {
    #[session]
    async fn row(ch: &mut Endpoint<rows::Client>, text: &str) -> anyhow::Result<()> {
        let number: u32 = text.parse()?;
        Ok(ch.feed(Row(number.to_string())).await?)
    }
    #[session]
    async fn client(mut ch: Endpoint<rows::Client>, texts: &[&str]) -> Result<(), Error> {
        for text in texts {
            let _ = row(&mut ch, text).await;
        }
        ch.send(Bye).await
    }
    #[session]
    async fn server(mut ch: Endpoint<rows::Server>) -> Result<Vec<String>, Error> {
        let mut rows = Vec::new();
        loop {
            match ch.recv().await? {
                Row(row) => rows.push(row),
                Ping => ch.send(Pong).await?,
                Bye => return Ok(rows),
            }
        }
    }
    let (near, far) = tokio::io::duplex(1024);
    client(Endpoint::over_stream(near), &["1", "x", "3"]).await.unwrap();
    assert_eq!(server(Endpoint::over_stream(far)).await.unwrap(), ["1", "3"]);
}
