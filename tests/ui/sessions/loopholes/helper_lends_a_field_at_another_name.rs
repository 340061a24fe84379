use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        phase Ready;
        loop {
            Client -> Server { Get => {} Bye => break }
            phase Asked;
            Server -> Client: Found;
        }
    }
}

#[session]
async fn get(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get).await?;
    ch.recv().await.map(drop)
}

struct Store {
    conn: Endpoint<kv::Client>,
}

#[session(self.conn: Endpoint<kv::Client>)]
impl Store {
    #[session(helper)]
    async fn part(&mut self) -> Result<(), Error> {
        get(&mut self.conn).await
    }

    async fn whole(&mut self) -> Result<(), Error> {
        self.part().await
    }
}

fn main() {}
