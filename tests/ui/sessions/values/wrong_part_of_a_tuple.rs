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
async fn begin(ch: &mut Endpoint<kv::Client>, asks: bool) -> Result<(bool, bool), Error> {
    if asks {
        ch.send(Get(1)).await?;
    }
    Ok((asks, true))
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
    let (_, asked) = begin(&mut ch, asks).await?;
    if asked {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
