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
async fn client(mut ch: Endpoint<kv::Client>, cached: Option<fn() -> kv::FromServer>) -> Result<(), Error> {
    let reply = if let Some(cached) = cached {
        ch.hang_up();
        cached()
    } else {
        ch.send(Get(1)).await?;
        ch.send(Bye).await?;
        ch.recv().await?
    };
    let (Found(_) | Missing) = reply;
    Ok(())
}

fn main() {}
