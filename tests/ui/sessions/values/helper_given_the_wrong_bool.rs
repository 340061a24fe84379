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
async fn ask_if(ch: &mut Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
    if asks { ch.send(Get(1)).await } else { Ok(()) }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
    ask_if(&mut ch, !asks).await?;
    if asks {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
