#![deny(unused_must_use)]
use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        Client -> Server: Hello;
        phase Ready;
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u64) | Missing;
        }
    }
}

#[session]
async fn ask(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let _ = ch.recv().await?;
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Hello).await;
    ask(&mut ch).await;
    ch.send(Bye).await
}

fn main() {}
