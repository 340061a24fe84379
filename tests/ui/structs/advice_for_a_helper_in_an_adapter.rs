use overtake::{Endpoint, Error, protocol, session};
use std::time::Duration;
use tracing::Instrument;
trait Limit: Future + Sized {
    fn limit(self, d: Duration) -> tokio::time::Timeout<Self> { tokio::time::timeout(d, self) }
}
impl<F: Future> Limit for F {}

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

#[session]
async fn ask(ch: &mut Endpoint<kv::Client>) -> Result<u32, Error> {
    ch.send(Get(3)).await?;
    Ok(if let Found(v) = ch.recv().await? { v } else { 0 })
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
    let a = ask(&mut ch).limit(Duration::from_secs(1)).await??;
    let b = ask(&mut ch).instrument(tracing::info_span!("ask")).await?;
    ch.send(Bye).await?;
    Ok(a + b)
}

fn main() {}
