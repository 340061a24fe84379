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

macro_rules! ask {
    ($ch:ident) => {
        $ch.send(Get(1)).await?
    };
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ask!(ch);
    ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
