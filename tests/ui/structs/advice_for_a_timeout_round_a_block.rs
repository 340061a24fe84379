use overtake::{Endpoint, Error, protocol, session};
use std::time::Duration;

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
    let v = tokio::time::timeout(Duration::from_secs(1), async {
        ch.send(Get(3)).await?;
        Ok::<_, Error>(if let Found(v) = ch.recv().await? { v } else { 0 })
    })
    .await??;
    ch.send(Bye).await?;
    Ok(v)
}

fn main() {}
