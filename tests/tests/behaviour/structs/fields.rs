//! Endpoints in the fields of a struct.

use std::mem;

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::phased::{close, get, kv};

use super::phases::{Conn, fresh, ready};

struct Store {
    conn: Conn,
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    async fn connect(mut ch: Endpoint<kv::Client>) -> anyhow::Result<Self> {
        ch.send(Login(String::new())).await?;
        let Welcome = ch.recv().await? else { anyhow::bail!("denied") };
        Ok(Self { conn: ch.at::<kv::Ready>() })
    }

    async fn get(&mut self, key: u32) -> anyhow::Result<u32> {
        self.conn.send(Get(key)).await?;
        self.value().await
    }

    async fn get_two(&mut self, a: u32, b: u32) -> anyhow::Result<[u32; 2]> {
        self.conn.send(Get(a)).await?;
        self.conn.send(Get(b)).await?;
        Ok([self.value().await?, self.value().await?])
    }

    #[session(helper)]
    async fn value(&mut self) -> anyhow::Result<u32> {
        let Found(value) = self.conn.recv().await? else { anyhow::bail!("no such key") };
        Ok(value)
    }

    async fn get_or_reconnect(&mut self, key: u32, spare: Conn) -> anyhow::Result<u32> {
        if !self.conn.is_alive() {
            self.conn = spare;
        }
        self.conn.send(Get(key)).await?;
        self.value().await
    }

    async fn between_rounds(&mut self) -> anyhow::Result<[u32; 4]> {
        self.conn.send(Get(1)).await?;
        let (first, second) = (self.value().await?, self.get(2).await?);
        let third = get(&mut self.conn, 3).await?;
        self.conn.send(Get(4)).await?;
        Ok([first, second, third, self.value().await?])
    }

    async fn quit(&mut self) -> Result<(), Error> {
        self.conn.send(Bye).await?;
        self.conn.hang_up();
        Ok(())
    }

    async fn warmed(mut self) -> Result<Self, Error> {
        self.conn.send(Get(1)).await?;
        self.conn.recv().await?;
        Ok(self)
    }

    async fn into_conn(mut self) -> Result<Conn, Error> {
        self.conn.send(Get(2)).await?;
        self.conn.recv().await?;
        Ok(self.conn)
    }

    async fn close(mut self) -> Result<(), Error> {
        self.conn.send(Bye).await
    }
}

fn kind(error: &anyhow::Error) -> Option<ErrorKind> {
    error.downcast_ref().map(Error::kind)
}

#[tokio::test]
async fn a_client_struct_works_on_after_an_error_at_its_phase() {
    let (ours, served) = fresh();
    let mut store = Store::connect(ours).await.unwrap();
    assert_eq!(store.get(0).await.unwrap_err().to_string(), "no such key");
    assert_eq!(store.get_two(1, 0).await.unwrap_err().to_string(), "no such key");
    assert_eq!(store.get_two(2, 3).await.unwrap(), [20, 30]);
    store.close().await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![0, 1, 0, 2, 3]));
}

#[tokio::test]
async fn an_error_with_a_reply_due_kills_and_a_method_can_reconnect() {
    let mut store = Store { conn: ready().await.0 };
    assert_eq!(store.get_two(0, 1).await.unwrap_err().to_string(), "no such key");
    assert!(!store.conn.is_alive());
    assert_eq!(kind(&store.get(2).await.unwrap_err()), Some(ErrorKind::Dead));
    assert_eq!(store.get_or_reconnect(3, ready().await.0).await.unwrap(), 30);
}

#[tokio::test]
async fn other_exchanges_run_between_the_rounds_of_one() {
    let mut store = Store { conn: ready().await.0 };
    assert_eq!(store.between_rounds().await.unwrap(), [10, 20, 30, 40]);
    assert!(store.conn.is_alive());
}

#[tokio::test]
async fn a_method_that_takes_self_hands_on_it_or_its_field() {
    let (conn, served) = ready().await;
    let store = Store { conn }.warmed().await.unwrap();
    close(store.into_conn().await.unwrap()).await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![1, 2]));
}

#[tokio::test]
async fn an_exchange_may_end_the_session_if_it_hangs_up() {
    let (conn, served) = ready().await;
    let mut store = Store { conn };
    store.quit().await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![]));
    assert_eq!(kind(&store.get(1).await.unwrap_err()), Some(ErrorKind::Dead));
}

#[async_trait::async_trait]
trait Lookup: Send {
    async fn has(&mut self, key: u32) -> Result<bool, Error>;
}

#[async_trait::async_trait]
#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Lookup for Store {
    async fn has(&mut self, key: u32) -> Result<bool, Error> {
        self.conn.send(Get(key)).await?;
        Ok(matches!(self.conn.recv().await?, Found(_)))
    }
}

#[tokio::test]
async fn a_trait_object_has_exchanges() {
    let mut lookup: Box<dyn Lookup> = Box::new(Store { conn: ready().await.0 });
    let found = tokio::spawn(async move { [lookup.has(0).await, lookup.has(1).await] });
    assert_eq!(found.await.unwrap().map(Result::unwrap), [false, true]);
}

struct Mirror(Conn, Conn);

#[session(self.0: Endpoint<kv::Client, kv::Ready>, self.1: Endpoint<kv::Client, kv::Ready>)]
impl Mirror {
    async fn get(&mut self, keys: [u32; 2], swap: bool) -> Result<[kv::FromServer; 2], Error> {
        self.0.send(Get(keys[0])).await?;
        self.1.send(Get(keys[1])).await?;
        if swap {
            self.swap();
        }
        Ok([self.0.recv().await?, self.1.recv().await?])
    }

    fn swap(&mut self) {
        mem::swap(&mut self.0, &mut self.1);
    }

    async fn close(mut self) -> Result<(), Error> {
        self.0.send(Bye).await?;
        self.1.send(Bye).await
    }
}

#[tokio::test]
async fn a_struct_has_several_endpoints() {
    let ((a, served_a), (b, served_b)) = (ready().await, ready().await);
    let mut mirror = Mirror(a, b);
    assert_eq!(mirror.get([1, 2], false).await.unwrap(), [10, 20].map(kv::FromServer::Found));
    mirror.close().await.unwrap();
    assert_eq!((served_a.keys().await, served_b.keys().await), (Ok(vec![1]), Ok(vec![2])));
}

#[tokio::test]
async fn two_fields_that_are_swapped_with_replies_due_give_neither() {
    let mut mirror = Mirror(ready().await.0, ready().await.0);
    assert_eq!(mirror.get([1, 2], true).await.unwrap_err().kind(), ErrorKind::Dead);
    assert_eq!([mirror.0.is_alive(), mirror.1.is_alive()], [false, false]);
    assert_eq!(mirror.get([3, 4], false).await.unwrap_err().kind(), ErrorKind::Dead);
}
