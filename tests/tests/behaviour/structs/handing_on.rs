//! The ways in which an endpoint, or the struct that holds it, is moved or lent to other code.

use overtake::{Endpoint, Error, Start, session};
use tokio::task::JoinHandle;

use crate::store::{bye, connect, get, kv, served};

type Task = JoinHandle<Result<(), Error>>;

struct Store {
    conn: Endpoint<kv::Client>,
    name: String,
}

impl Store {
    fn new(conn: Endpoint<kv::Client>) -> Self {
        Self { conn, name: "main".to_owned() }
    }

    async fn unchecked_close(self) -> Result<(), Error> {
        self.close().await
    }
}

#[session(self.conn: Endpoint<kv::Client>)]
impl Store {
    #[session(helper)]
    async fn ping(&mut self) -> Result<(), Error> {
        self.conn.send(Get(0)).await?;
        self.conn.recv().await.map(drop)
    }

    async fn close(mut self) -> Result<(), Error> {
        self.conn.send(Bye).await
    }

    async fn spawn_self(mut self) -> Result<Task, Error> {
        self.ping().await?;
        Ok(tokio::spawn(async move { self.close().await }))
    }

    async fn spawn_field(mut self) -> Result<Task, Error> {
        self.ping().await?;
        Ok(tokio::spawn(async move { bye(self.conn).await }))
    }

    async fn pass_on(mut self) -> Result<(), Error> {
        self.ping().await?;
        Self::unchecked_close(self).await
    }

    async fn into_pool(mut self) -> Result<Vec<Self>, Error> {
        self.ping().await?;
        Ok(vec![self])
    }

    async fn close_and_destructure(mut self) -> Result<String, Error> {
        self.conn.send(Bye).await?;
        let Self { name, .. } = self;
        Ok(name)
    }

    async fn close_and_drop(mut self) -> Result<(), Error> {
        self.conn.send(Bye).await?;
        drop(self);
        Ok(())
    }

    async fn is_usable(&self) -> bool {
        tokio::task::yield_now().await;
        self.conn.is_alive()
    }

    async fn lend_in_join(&mut self) -> Result<u32, Error> {
        let (found, ()) = tokio::join!(get(&mut self.conn, 1), async {});
        self.ping().await?;
        found
    }

    async fn lend_to_a_block(&mut self) -> Result<u32, Error> {
        self.ping().await?;
        async move { get(&mut self.conn, 2).await }.await
    }

    #[session(helper)]
    async fn lend(&mut self) -> Result<u32, Error> {
        get(&mut self.conn, 3).await
    }

    async fn lend_in_a_helper(&mut self) -> Result<u32, Error> {
        self.lend().await
    }
}

#[tokio::test]
async fn a_method_hands_on_self_or_its_field_at_the_phase() {
    served(async |ch| Store::new(ch).spawn_self().await?.await.unwrap()).await;
    served(async |ch| Store::new(ch).spawn_field().await?.await.unwrap()).await;
    served(|ch| Store::new(ch).pass_on()).await;
    let mut pool = Store::new(connect()).into_pool().await.unwrap();
    assert_eq!(get(&mut pool[0].conn, 1).await.unwrap(), 10);
}

#[tokio::test]
async fn after_the_end_self_is_an_ordinary_value() {
    assert_eq!(served(|ch| Store::new(ch).close_and_destructure()).await, "main");
    served(|ch| Store::new(ch).close_and_drop()).await;
}

#[tokio::test]
async fn a_field_that_is_lent_comes_back_alive() {
    let mut store = Store::new(connect());
    assert_eq!(store.lend_in_join().await.unwrap(), 10);
    assert_eq!(store.lend_to_a_block().await.unwrap(), 20);
    assert_eq!(store.lend_in_a_helper().await.unwrap(), 30);
    assert!(store.is_usable().await);
}

#[tokio::test]
async fn a_macro_or_a_block_takes_a_parameter() {
    #[session]
    async fn joined(mut a: Endpoint<kv::Client>, b: Endpoint<kv::Client>) -> Result<u32, Error> {
        let found = get(&mut a, 1).await?;
        tokio::try_join!(bye(a), bye(b))?;
        Ok(found)
    }
    #[session]
    async fn borrowed(ch: &mut Endpoint<kv::Client, Start>) -> Result<u32, Error> {
        async move { get(ch, 2).await }.await
    }
    #[session]
    async fn spawned(ch: Endpoint<kv::Client>) -> Result<bool, Error> {
        let task = tokio::spawn(async move { bye(ch).await.is_ok() });
        Ok(task.await.unwrap())
    }
    assert_eq!(served(|ch| joined(ch, connect())).await, 10);
    assert_eq!(borrowed(&mut connect()).await.unwrap(), 20);
    assert!(served(spawned).await);
}

#[tokio::test]
async fn a_checked_local_says_whether_it_is_alive() {
    #[session]
    async fn local() -> Result<bool, Error> {
        let mut ch: Endpoint<kv::Client> = connect();
        let is_alive = ch.is_alive();
        assert!(ch.is_alive());
        ch.send(Bye).await.map(|()| is_alive)
    }
    assert!(local().await.unwrap());
}
