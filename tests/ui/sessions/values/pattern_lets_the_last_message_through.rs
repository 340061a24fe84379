use overtake::{Endpoint, Error, protocol, session};

protocol! {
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
async fn client(mut ch: Endpoint<kv::Client>, next: fn() -> kv::FromClient) -> Result<(), Error> {
    loop {
        match next() {
            Set(_) => continue,
            request => ch.send(request).await?,
        }
        ch.recv().await?;
    }
}

fn main() {}
