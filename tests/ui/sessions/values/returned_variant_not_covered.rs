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

enum Lookup {
    Hit,
    Miss,
}
use Lookup::{Hit, Miss};

#[session]
async fn look_up(ch: &mut Endpoint<kv::Client>) -> Result<Lookup, Error> {
    ch.send(Get(1)).await?;
    Ok(if let Found(_) = ch.recv().await? { Hit } else { Miss })
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    match look_up(&mut ch).await? {
        Hit => {}
    }
    ch.send(Bye).await
}

fn main() {}
