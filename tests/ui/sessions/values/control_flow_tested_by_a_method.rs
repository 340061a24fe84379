use std::ops::ControlFlow;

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
async fn step(ch: &mut Endpoint<kv::Server>) -> Result<ControlFlow<()>, Error> {
    match ch.recv().await? {
        Get(_) => ch.send(Missing).await?,
        Set(_) => ch.send(Stored).await?,
        Bye => return Ok(ControlFlow::Break(())),
    }
    Ok(ControlFlow::Continue(()))
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    while step(&mut ch).await?.is_continue() {}
    Ok(())
}

fn main() {}
