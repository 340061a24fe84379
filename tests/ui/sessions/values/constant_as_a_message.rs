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

const FIRST: kv::FromClient = kv::FromClient::Get(0);

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(FIRST).await?;
    ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
