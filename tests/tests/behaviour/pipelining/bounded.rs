//! Back-pressure in memory.

use std::{cell::Cell, pin::pin};

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::{sleep, timeout};

use super::A_WHILE;
use crate::store::{kv, serve, value};

protocol! {
    mod log(Writer, Reader) {
        loop { Writer -> Reader { Line(usize) => {} Close => break } }
    }
}

/// Counts in `sent` the sends that have returned.
#[session]
async fn write(
    mut ch: Endpoint<log::Writer>,
    lines: usize,
    sent: &Cell<usize>,
) -> Result<(), Error> {
    for line in 0..lines {
        if line % 2 == 0 {
            ch.feed(Line(line)).await?;
        } else {
            ch.send(Line(line)).await?;
        }
        sent.set(line + 1);
    }
    ch.send(Close).await
}

#[tokio::test(start_paused = true)]
async fn a_send_waits_while_the_bound_is_unread() {
    /// Gives how far ahead the writer has got before each receive.
    #[session]
    async fn read(mut ch: Endpoint<log::Reader>, sent: &Cell<usize>) -> Result<Vec<usize>, Error> {
        let mut leads = Vec::new();
        loop {
            sleep(A_WHILE).await;
            let sent = sent.get();
            let Line(line) = ch.recv().await? else { return Ok(leads) };
            assert_eq!(line, leads.len());
            leads.push(sent - line);
        }
    }
    for (bound, leads) in [(0, [1; 5]), (1, [1; 5]), (3, [3, 3, 3, 2, 1]), (9, [5, 4, 3, 2, 1])] {
        let ((writer, reader), sent) = (log::bounded(bound), Cell::new(0));
        let both = tokio::try_join!(write(writer, 5, &sent), read(reader, &sent));
        assert_eq!(both.unwrap().1, leads, "a bound of {bound}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_blocked_send_fails_when_the_peer_leaves() {
    let ((writer, reader), sent) = (log::bounded(2), Cell::new(0));
    let mut writing = pin!(write(writer, 5, &sent));
    assert!(timeout(A_WHILE, &mut writing).await.is_err());
    drop(reader);
    assert_eq!((writing.await.unwrap_err().kind(), sent.get()), (ErrorKind::Disconnected, 2));
}

#[tokio::test(start_paused = true)]
async fn a_blocked_send_that_is_cancelled_kills_the_endpoint_and_never_arrives() {
    #[session]
    async fn hasty(mut ch: Endpoint<log::Writer>) -> Result<(), Error> {
        ch.send(Line(0)).await?;
        assert!(timeout(A_WHILE, ch.send(Line(1))).await.is_err());
        ch.send(Close).await
    }
    #[session]
    async fn read(mut ch: Endpoint<log::Reader>, lines: &mut Vec<usize>) -> Result<(), Error> {
        while let Line(line) = ch.recv().await? {
            lines.push(line);
        }
        Ok(())
    }
    let ((writer, reader), mut lines) = (log::bounded(1), Vec::new());
    assert_eq!(hasty(writer).await.unwrap_err().kind(), ErrorKind::Dead);
    let error = read(reader, &mut lines).await.unwrap_err();
    assert_eq!((error.kind(), lines), (ErrorKind::Disconnected, vec![0]));
}

#[tokio::test(start_paused = true)]
async fn both_ends_may_send_early_past_the_bound() {
    protocol! {
        mod swap(Left, Right) {
            loop { Left -> Right { Ping(u32) => {} Done => break } }
            loop { Right -> Left { Pong(u32) => {} Over => break } }
        }
    }
    #[session]
    async fn left(mut ch: Endpoint<swap::Left>, count: u32) -> Result<u32, Error> {
        for number in 0..count {
            ch.send(Ping(number)).await?;
        }
        ch.send(Done).await?;
        let mut sum = 0;
        while let Pong(number) = ch.recv().await? {
            sum += number;
        }
        Ok(sum)
    }
    #[session(subtyping = "fair")]
    async fn right(mut ch: Endpoint<swap::Right>, count: u32) -> Result<u32, Error> {
        for number in 0..count {
            ch.send(Pong(number)).await?;
        }
        ch.send(Over).await?;
        let mut sum = 0;
        while let Ping(number) = ch.recv().await? {
            sum += number;
        }
        Ok(sum)
    }
    let (a, b) = swap::bounded(1);
    let both = async { tokio::try_join!(tokio::spawn(left(a, 300)), tokio::spawn(right(b, 10))) };
    let (left, right) = timeout(A_WHILE, both).await.unwrap().unwrap();
    assert_eq!((left.unwrap(), right.unwrap()), (45, 44_850));
}

#[tokio::test(start_paused = true)]
async fn a_pipeline_may_have_a_window_above_the_bound() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Vec<u32>, Error> {
        let mut values = Vec::new();
        ch.pipeline(16, 0..300, Get, |reply| {
            values.push(value(&reply));
            Ok(())
        })
        .await?;
        ch.send(Bye).await.map(|()| values)
    }
    for bound in [1, 2, 15] {
        let (ours, theirs) = kv::bounded(bound);
        tokio::spawn(serve(theirs));
        let values = timeout(A_WHILE, tokio::spawn(client(ours))).await.unwrap().unwrap();
        assert!(values.unwrap().into_iter().eq((0..3000).step_by(10)));
    }
}

#[tokio::test(start_paused = true)]
async fn a_function_that_holds_both_ends_does_not_wait_for_itself() {
    #[session]
    async fn both(
        mut writer: Endpoint<log::Writer>,
        mut reader: Endpoint<log::Reader>,
    ) -> Result<usize, Error> {
        writer.send(Line(1)).await?;
        writer.send(Line(2)).await?;
        writer.send(Close).await?;
        let mut sum = 0;
        while let Line(line) = reader.recv().await? {
            sum += line;
        }
        Ok(sum)
    }
    let (writer, reader) = log::bounded(1);
    assert_eq!(timeout(A_WHILE, both(writer, reader)).await.unwrap().unwrap(), 3);
}
