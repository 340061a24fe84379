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
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    loop {
        let reply = match ch.recv().await? {
            Get(key) => Found(key),
            Set(_) => Missing,
            Bye => return Ok(()),
        };
        ch.send(reply).await?;
    }
}

fn main() {}
