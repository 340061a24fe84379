//! An endpoint in memory that never has to wait still lets other tasks run.

use std::{
    cell::Cell,
    pin::pin,
    task::{Context, Waker},
};

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod feed(Producer, Consumer) { loop { Producer -> Consumer { Item => {} Done => break } } }
}

const ITEMS: u32 = 1000;

#[session]
async fn produce(mut ch: Endpoint<feed::Producer>, sent: &Cell<u32>) -> Result<(), Error> {
    while sent.get() < ITEMS {
        ch.send(Item).await?;
        sent.set(sent.get() + 1);
    }
    ch.send(Done).await
}

#[session]
async fn consume(mut ch: Endpoint<feed::Consumer>, taken: &Cell<u32>) -> Result<(), Error> {
    while let Item = ch.recv().await? {
        taken.set(taken.get() + 1);
    }
    Ok(())
}

#[session]
async fn select(mut ch: Endpoint<feed::Consumer>, taken: &Cell<u32>) -> Result<(), Error> {
    loop {
        tokio::select! {
            message = ch.recv() => match message? {
                Item => taken.set(taken.get() + 1),
                Done => return Ok(()),
            },
            () = std::future::pending() => {}
        }
    }
}

/// The count at each point where `work` gives up the thread.
fn pauses(work: impl AsyncFnOnce(&Cell<u32>) -> Result<(), Error>) -> Vec<u32> {
    let (count, mut pauses) = (Cell::new(0), Vec::new());
    let mut work = pin!(work(&count));
    while work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
        pauses.push(count.get());
        assert!(pauses.len() < 100, "it is stuck at {}", count.get());
    }
    assert_eq!(count.get(), ITEMS);
    pauses
}

#[test]
fn each_side_yields_after_128_operations() {
    let expected: Vec<u32> = (128..ITEMS).step_by(128).collect();
    for selects in [false, true] {
        let (producer, consumer) = feed::channel();
        assert_eq!(pauses(async |sent| produce(producer, sent).await), expected);
        let received = pauses(async |taken| {
            if selects { select(consumer, taken).await } else { consume(consumer, taken).await }
        });
        assert_eq!(received, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_side_that_yields_asks_to_be_polled_again() {
    let ((producer, consumer), [sent, taken]) = (feed::channel(), [0, 0].map(Cell::new));
    let (start, limit) = (tokio::time::Instant::now(), std::time::Duration::from_secs(1));
    tokio::time::timeout(limit, produce(producer, &sent)).await.unwrap().unwrap();
    tokio::time::timeout(limit, consume(consumer, &taken)).await.unwrap().unwrap();
    assert_eq!((taken.get(), start.elapsed().as_secs()), (ITEMS, 0));
}
