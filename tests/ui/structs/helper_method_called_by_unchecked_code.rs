use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

struct Store {
    conn: Endpoint<kv::Client, kv::Ready>,
}

#[session(self.conn: Endpoint<kv::Client, kv::Ready>)]
impl Store {
    #[session(helper)]
    async fn ask(&mut self) -> Result<(), Error> {
        self.conn.send(Get(1)).await
    }
}

async fn unchecked(store: &mut Store) -> Result<(), Error> {
    store.ask().await
}

fn main() {}
