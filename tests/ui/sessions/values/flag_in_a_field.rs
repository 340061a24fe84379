use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[derive(Clone, Debug)]
    mod kv(Client, Server) {
        loop {
            Client -> Server {
                Get(u32) => Server -> Client: Found(u32) | Missing,
                Set(u32) => Server -> Client: Stored,
                Bye => break,
            }
        }
    }
}

struct Connection {
    closing: bool,
}

#[session]
impl Connection {
    async fn run(mut self, mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        while !self.closing {
            match ch.recv().await? {
                Get(_) => ch.send(Missing).await?,
                Set(_) => ch.send(Stored).await?,
                Bye => self.closing = true,
            }
        }
        Ok(())
    }
}

fn main() {}
