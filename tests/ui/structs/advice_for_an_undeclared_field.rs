use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

struct Store { conn: Endpoint<kv::Client> }

#[session]
impl Store {
    async fn get(&mut self, k: u32) -> Result<Option<u32>, Error> {
        self.conn.send(Get(k)).await?;
        Ok(match self.conn.recv().await? { Found(v) => Some(v), Missing => None })
    }
    async fn close(mut self) -> Result<(), Error> { self.conn.send(Bye).await }
}

fn main() {}
