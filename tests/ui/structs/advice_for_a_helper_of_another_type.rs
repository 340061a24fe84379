use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

struct GetCommand(u32);

#[session]
impl GetCommand {
    async fn apply(self, ch: &mut Endpoint<kv::Server>) -> Result<(), Error> {
        ch.send(Found(self.0 * 10)).await
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    while let Get(k) = ch.recv().await? { GetCommand(k).apply(&mut ch).await?; }
    Ok(())
}

fn main() {}
