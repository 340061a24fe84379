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

#[derive(Clone, Copy)]
struct Coin;

impl std::ops::Not for Coin {
    type Output = bool;

    fn not(self) -> bool {
        std::process::id() % 2 == 0
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>, coin: Coin) -> Result<(), Error> {
    if !coin {
        ch.send(Get(1)).await?;
    }
    if !coin {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
