use std::{cell::Cell, error::Error as _};

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::{login, vault::Client};

use crate::unlock;

/// Gives the values, and the most requests that were ever in flight.
#[session]
async fn fetch(
    mut ch: Endpoint<Client>,
    window: usize,
    keys: Vec<u32>,
) -> Result<(Vec<u32>, usize), Error> {
    let (mut values, in_flight, mut most) = (Vec::new(), Cell::new(0), 0);
    if login(&mut ch, "admin").await? {
        ch.pipeline(
            window,
            keys,
            |key| {
                in_flight.set(in_flight.get() + 1);
                most = in_flight.get().max(most);
                Get(key)
            },
            |reply| {
                in_flight.set(in_flight.get() - 1);
                let Found(value) = reply else { return Err("missing".into()) };
                values.push(value);
                Ok(())
            },
        )
        .await?;
        ch.send(Quit).await?;
    }
    Ok((values, most))
}

#[tokio::test]
async fn replies_come_in_order_with_the_window_full_and_no_fuller() {
    for (window, count, most) in [(1, 9, 1), (4, 9, 4), (usize::MAX, 9, 9), (4, 0, 0)] {
        let (fetched, served) = unlock(|ch| fetch(ch, window, (1..=count).collect())).await;
        assert_eq!(
            (fetched.unwrap(), served),
            (((1..=count).map(|key| key * 10).collect(), most), Ok(()))
        );
    }
}

#[tokio::test]
async fn a_failed_handler_or_an_empty_window_ends_the_session() {
    let (fetched, served) = unlock(|ch| fetch(ch, 2, vec![1, 0, 2, 3])).await;
    let error = fetched.unwrap_err();
    assert_eq!(
        (error.kind(), error.source().unwrap().to_string()),
        (ErrorKind::Pipeline, "missing".into())
    );
    assert_eq!(served, Err(ErrorKind::Disconnected));
    assert!(
        unlock(|ch| fetch(ch, 0, vec![1]))
            .await
            .0
            .unwrap_err()
            .to_string()
            .contains("window of at least 1")
    );
}

#[tokio::test]
async fn the_handler_may_be_async_and_the_request_a_bare_label() {
    #[session]
    async fn client(
        mut ch: Endpoint<Client>,
        values: tokio::sync::mpsc::Sender<u32>,
    ) -> Result<(), Error> {
        if login(&mut ch, "admin").await? {
            ch.pipeline(2, 0..3, Get, async move |reply| match reply {
                Found(value) => Ok(values.send(value).await?),
                Missing => Ok(()),
            })
            .await?;
            ch.send(Quit).await?;
        }
        Ok(())
    }
    let (sender, mut values) = tokio::sync::mpsc::channel(3);
    unlock(|ch| tokio::spawn(client(ch, sender))).await.0.unwrap().unwrap();
    assert_eq!(
        (values.recv().await, values.recv().await, values.recv().await),
        (Some(10), Some(20), None)
    );
}

#[tokio::test]
async fn a_pipeline_that_borrows_can_be_spawned() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, keys: Vec<u32>) -> Result<Vec<u32>, Error> {
        let mut values = Vec::new();
        if login(&mut ch, "admin").await? {
            ch.pipeline(2, keys.clone().iter().map(|key| key + 1), Get, async |reply| {
                let Found(value) = reply else { return Err("missing".into()) };
                tokio::task::yield_now().await;
                values.push(value);
                Ok(())
            })
            .await?;
            ch.send(Quit).await?;
        }
        Ok(values)
    }
    assert_eq!(
        unlock(|ch| tokio::spawn(client(ch, vec![0, 1, 2]))).await.0.unwrap().unwrap(),
        [10, 20, 30]
    );
}
