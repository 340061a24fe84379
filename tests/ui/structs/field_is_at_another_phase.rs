use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

struct Store {
    conn: Endpoint<kv::Client>,
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    async fn touch(&mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await?;
        self.conn.recv().await?;
        Ok(())
    }
}

fn main() {}
