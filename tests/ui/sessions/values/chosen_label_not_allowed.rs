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
async fn serve(mut ch: Endpoint<kv::Server>, stored: Option<u32>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Get(_) => ch.send(stored.map_or(Stored, Found)).await?,
            Set(_) => ch.send(Stored).await?,
            Bye => return Ok(()),
        }
    }
}

fn main() {}
