use overtake::{Endpoint, Error, session};
use overtake_tests::phased::{close, kv};

pub struct Store {
    conn: Endpoint<kv::Client, kv::Ready>,
}

async fn retire(store: Store) -> Result<(), Error> {
    close(store.conn).await
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    pub async fn last(mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await?;
        self.conn.recv().await?;
        tokio::spawn(async move { retire(self).await });
        Ok(())
    }
}

fn main() {}
