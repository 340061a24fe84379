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
async fn apply(command: kv::FromClient, ch: &mut Endpoint<kv::Server>) -> Result<(), Error> {
    match command {
        Get(key) => ch.send(Found(key)).await,
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Bye => return Ok(()),
            command => apply(command, &mut ch).await?,
        }
    }
}

fn main() {}
