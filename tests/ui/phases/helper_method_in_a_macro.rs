use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

pub struct Store {
    conn: Endpoint<kv::Client, kv::Ready>,
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    pub async fn has(&mut self) -> Result<Vec<bool>, Error> {
        self.conn.send(Get(1)).await?;
        Ok(vec![self.found().await?])
    }

    #[session(helper)]
    async fn found(&mut self) -> Result<bool, Error> {
        Ok(matches!(self.conn.recv().await?, Found(_)))
    }
}

fn main() {}
