//! When a pipeline asks its iterator again after `None`.

use std::sync::mpsc;

use overtake::{Endpoint, Error, session};
use overtake_tests::hospital::Client;

use crate::visit;

#[tokio::test]
async fn the_handler_may_add_to_a_queue_that_has_run_dry() {
    #[session]
    async fn crawl(mut ch: Endpoint<Client>, window: usize) -> Result<(), Error> {
        let ((work, queue), mut later) = (mpsc::channel(), 1..4);
        work.send(0).unwrap();
        ch.pipeline(window, queue.try_iter(), Data, |_| {
            later.next().map_or(Ok(()), |record| Ok(work.send(record)?))
        })
        .await?;
        ch.send(Bye).await
    }
    for window in [1, 2, 8] {
        assert_eq!(visit(async |ch| crawl(ch, window).await).await.1, ["0", "1", "2", "3"]);
    }
}

#[session]
async fn submit(mut ch: Endpoint<Client>, records: impl Iterator<Item = u32>) -> Result<(), Error> {
    ch.pipeline(8, records, Data, |_| Ok(())).await?;
    ch.send(Bye).await
}

#[tokio::test]
async fn map_while_scan_and_fuse_end_at_their_first_none() {
    let lines = || ["1", "2", "x", "4"].into_iter();
    let parse = |line: &str| line.parse().ok();
    let resuming = || {
        let mut lines = lines();
        std::iter::from_fn(move || parse(lines.next()?))
    };
    assert_eq!(visit(async |ch| submit(ch, lines().map_while(parse)).await).await.1, ["1", "2"]);
    let scanned = lines().scan((), |(), line| parse(line));
    assert_eq!(visit(async |ch| submit(ch, scanned).await).await.1, ["1", "2"]);
    let adapted = lines().map_while(parse).map(|record| record * 2);
    assert_eq!(visit(async |ch| submit(ch, adapted).await).await.1, ["2", "4"]);
    assert_eq!(visit(async |ch| submit(ch, resuming().fuse()).await).await.1, ["1", "2"]);
    assert_eq!(visit(async |ch| submit(ch, resuming()).await).await.1, ["1", "2", "4"]);
}
