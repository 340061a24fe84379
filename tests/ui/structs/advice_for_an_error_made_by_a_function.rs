use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

#[session]
async fn get(ch: &mut Endpoint<kv::Client>, k: u32) -> Result<u32, Error> {
    ch.send(Get(k)).await?;
    Ok(if let Found(v) = ch.recv().await? { v } else { 0 })
}

fn invalid<T>(why: &str) -> anyhow::Result<T> { Err(anyhow::anyhow!("{why}")) }

#[session]
async fn client(mut ch: Endpoint<kv::Client>, key: u32) -> anyhow::Result<u32> {
    if key == 0 { return invalid("zero is not a key"); }
    let v = get(&mut ch, key).await?;
    ch.send(Bye).await?;
    Ok(v)
}

fn main() {}
