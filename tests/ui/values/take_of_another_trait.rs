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

trait Peek {
    fn take(self) -> Option<u32>;
}

impl Peek for Option<u32> {
    fn take(self) -> Option<u32> {
        self
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let mut pending = Some(1_u32);
    while pending.take().is_some() {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
