use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

trait Handler {
    async fn answer(&self, ch: &mut Endpoint<kv::Server>, k: u32) -> Result<(), Error>;
}
struct Tens;
#[session]
impl Handler for Tens {
    async fn answer(&self, ch: &mut Endpoint<kv::Server>, k: u32) -> Result<(), Error> {
        ch.send(Found(k * 10)).await
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>, h: impl Handler) -> Result<(), Error> {
    while let Get(k) = ch.recv().await? { h.answer(&mut ch, k).await?; }
    Ok(())
}

fn main() {}
