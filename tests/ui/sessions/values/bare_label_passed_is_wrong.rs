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
async fn call(ch: &mut Endpoint<kv::Client>, request: kv::FromClient) -> Result<(), Error> {
    ch.send(request).await?;
    ch.recv().await.map(drop)
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    call(&mut ch, Bye).await?;
    ch.send(Bye).await
}

fn main() {}
