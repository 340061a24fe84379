use overtake::{Endpoint, Error, protocol, session};
use std::time::Duration;

protocol! { mod slow(Client, Server) { Server -> Client: Value(u32); } }

#[session(slow::Client)]
mod st { #[recv] enum Waiting { Value = End } }

async fn client(ch: Endpoint<slow::Client>) -> Result<u32, Error> {
    let waiting = st::Waiting::new(ch);
    loop {
        if let Ok(reply) = tokio::time::timeout(Duration::from_millis(5), waiting.recv()).await {
            let st::AfterWaiting::Value(n, _) = reply?;
            return Ok(n);
        }
    }
}

fn main() {}
