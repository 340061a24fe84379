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
async fn read_reply(ch: &mut Endpoint<kv::Client>) -> Result<kv::FromServer, Error> {
    Ok(ch.recv().await?)
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let Found(_) = read_reply(&mut ch).await?;
    ch.send(Bye).await
}

fn main() {}
