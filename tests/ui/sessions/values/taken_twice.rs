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

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let mut pending = Some(1);
    pending.take();
    if pending.take().is_some() {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
