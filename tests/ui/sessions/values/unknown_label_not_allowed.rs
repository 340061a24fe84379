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
async fn serve(mut ch: Endpoint<kv::Server>, answer: fn() -> kv::FromServer) -> Result<(), Error> {
    while let Get(_) | Set(_) = ch.recv().await? {
        ch.send(answer()).await?;
    }
    Ok(())
}

fn main() {}
