//! `expects`, polls and `feed` in helpers, in exchanges and on fields.

use overtake::{Endpoint, Error, ErrorKind, Start, session};
use tokio::{task::yield_now, time::timeout};

use super::A_WHILE;
use crate::store::{abandoned, bye, connect, get, kv, served, value};

#[session]
async fn ask(ch: &mut Endpoint<kv::Client>, keys: &[u32]) -> Result<(), Error> {
    for &key in keys {
        ch.feed(Get(key)).await?;
    }
    Ok(())
}

#[session]
async fn drain(ch: &mut Endpoint<kv::Client>) -> Result<u32, Error> {
    let mut sum = 0;
    while ch.expects() {
        match ch.try_recv()? {
            Some(reply) => sum += value(&reply),
            None => yield_now().await,
        }
    }
    Ok(sum)
}

#[tokio::test]
async fn one_helper_feeds_and_another_drains() {
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        ask(&mut ch, &[1, 2, 3]).await?;
        ch.send(Bye).await?;
        drain(&mut ch).await
    }
    assert_eq!(served(client).await, 60);
}

#[session(subtyping = "fair")]
async fn sum(ch: &mut Endpoint<kv::Client, Start>, keys: &[u32]) -> Result<u32, Error> {
    ask(ch, keys).await?;
    ch.flush().await?;
    drain(ch).await
}

#[tokio::test]
async fn an_exchange_runs_ahead_and_comes_back_to_its_phase() {
    let mut ch = connect();
    for (keys, total) in [(&[1, 2][..], 30), (&[], 0), (&[4], 40)] {
        assert_eq!(sum(&mut ch, keys).await.unwrap(), total);
    }
    bye(ch).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn an_exchange_that_is_cancelled_while_it_only_polls_leaves_the_endpoint_alive() {
    #[session]
    async fn watch(ch: &mut Endpoint<kv::Client, Start>) -> Result<(), Error> {
        if let Ok(reply) = timeout(2 * A_WHILE, ch.recv()).await {
            reply?;
            ch.hang_up();
        }
        Ok(())
    }
    let mut ch = connect();
    assert!(timeout(A_WHILE, watch(&mut ch)).await.is_err());
    watch(&mut ch).await.unwrap();
    assert_eq!(get(&mut ch, 1).await.unwrap(), 10);
}

struct Store {
    conn: Endpoint<kv::Client>,
}

#[session(self.conn: Endpoint<kv::Client>)]
impl Store {
    #[session(subtyping = "fair")]
    async fn all(&mut self, keys: &[u32]) -> Result<Vec<u32>, Error> {
        for &key in keys {
            self.conn.feed(Get(key)).await?;
        }
        self.conn.flush().await?;
        self.replies().await
    }

    #[session(helper)]
    async fn replies(&mut self) -> Result<Vec<u32>, Error> {
        let mut values = Vec::new();
        loop {
            tokio::select! {
                reply = self.conn.recv(), if self.conn.expects() => values.push(value(&reply?)),
                else => return Ok(values),
            }
        }
    }

    async fn check(&mut self) -> Result<(), Error> {
        yield_now().await;
        if self.conn.try_recv()?.is_some() {
            self.conn.hang_up();
        }
        Ok(())
    }
}

#[tokio::test]
async fn methods_run_ahead_on_a_field() {
    let mut store = Store { conn: connect() };
    assert_eq!(store.all(&[1, 0, 2]).await.unwrap(), [10, 0, 20]);
    store.check().await.unwrap();
    assert_eq!(store.all(&[3]).await.unwrap(), [30]);
}

#[tokio::test]
async fn a_poll_tells_a_store_that_its_server_has_gone() {
    let mut store = Store { conn: abandoned() };
    assert!(store.conn.is_alive());
    assert_eq!(store.check().await.unwrap_err().kind(), ErrorKind::Disconnected);
    assert!(!store.conn.is_alive());
    assert_eq!(store.all(&[]).await.unwrap_err().kind(), ErrorKind::Dead);
}
