//! Tasks share a pool of connections to `store-server`:
//! `cargo run --example store-client [ADDRESS]`.

mod protocol;

use std::time::Duration;

use overtake::{Endpoint, Error, session};
use protocol::{Entry, store};
use tokio::{net::TcpStream, task::JoinSet, time::timeout};

struct Store {
    conn: Endpoint<store::Client, store::Ready>,
}

#[session(self.conn: Endpoint<store::Client, store::Ready>)]
impl Store {
    fn new(ch: Endpoint<store::Client>) -> Self {
        Self { conn: ch.at::<store::Ready>() }
    }

    /// Sets a key, and gives what it held before.
    async fn replace(&mut self, key: &str, value: &str) -> Result<Option<Entry>, Error> {
        // These two leave in one write, so the call takes one round trip.
        self.conn.send(Get(key.into())).await?;
        self.conn.send(Put(key.into(), value.into())).await?;
        let old = self.entry().await?;
        let Stored = self.conn.recv().await?;
        Ok(old)
    }

    async fn get(&mut self, key: &str) -> Result<Option<Entry>, Error> {
        self.conn.send(Get(key.into())).await?;
        self.entry().await
    }

    async fn wait_for(&mut self, key: &str) -> Result<Option<Entry>, Error> {
        self.conn.send(WaitFor(key.into())).await?;
        self.entry().await
    }

    #[session(helper)]
    async fn entry(&mut self) -> Result<Option<Entry>, Error> {
        Ok(match self.conn.recv().await? {
            Found(entry) => Some(entry),
            Missing => None,
        })
    }
}

struct Connector {
    address: String,
}

impl bb8::ManageConnection for Connector {
    type Connection = Store;
    type Error = Error;

    async fn connect(&self) -> Result<Store, Error> {
        Ok(Store::new(Endpoint::over_stream(TcpStream::connect(&self.address).await?)))
    }

    /// Only a round trip shows that the server is still there.
    async fn is_valid(&self, store: &mut Store) -> Result<(), Error> {
        store.get("").await.map(drop)
    }

    fn has_broken(&self, store: &mut Store) -> bool {
        !store.conn.is_alive()
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), bb8::RunError<Error>> {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:7070".into());
    let pool = bb8::Pool::builder().max_size(2).min_idle(2).retry_connection(false);
    let pool = pool.build(Connector { address }).await?;

    // This call is cancelled with its reply still owed, so the pool drops its connection.
    let wait = timeout(Duration::from_millis(50), pool.get().await?.wait_for("shape")).await;
    println!("timed out: {}", wait.is_err());

    let mut tasks = JoinSet::new();
    for _ in 0..8 {
        let pool = pool.clone();
        tasks.spawn(async move { Ok(pool.get().await?.replace("colour", "green").await?) });
    }
    tasks.join_all().await.into_iter().collect::<Result<Vec<_>, bb8::RunError<Error>>>()?;

    if let Some(entry) = pool.get().await?.get("colour").await? {
        println!("found {} (version {})", entry.value, entry.version);
    }
    println!("connections dropped: {}", pool.state().statistics.connections_closed_broken);
    Ok(())
}
