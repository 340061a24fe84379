use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

struct Store {
    conn: Endpoint<kv::Client, kv::Ready>,
    spare: Endpoint<kv::Client, kv::Ready>,
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>, self.spare: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    async fn reads_one_of_two(&mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await?;
        self.spare.send(Get(1)).await?;
        self.conn.recv().await?;
        Ok(())
    }

    async fn closes_one_of_two(mut self) -> Result<(), Error> {
        self.spare.send(Get(1)).await?;
        self.conn.send(Bye).await
    }

    async fn moves_self_with_a_reply_due(mut self) -> Result<Self, Error> {
        self.conn.send(Get(1)).await?;
        Ok(self)
    }

    async fn asks_by_a_helper(&mut self) -> Result<(), Error> {
        self.ask().await
    }

    #[session(helper)]
    async fn ask(&mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await
    }
}

#[async_trait::async_trait]
trait Touch {
    async fn touch(&mut self) -> Result<(), Error>;
}

#[async_trait::async_trait]
#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Touch for Store {
    async fn touch(&mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await
    }
}

fn main() {}
