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
async fn proxy(mut down: Endpoint<kv::Server>, mut up: Endpoint<kv::Client>) -> Result<(), Error> {
    while let command @ (Get(_) | Set(_)) = down.recv().await? {
        up.send(command).await?;
        while up.expects() {
            down.send_any(up.recv().await?).await?;
        }
    }
    up.send(Bye).await
}

fn main() {}
