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

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Option<u32> {
    let key: u32 = match "3".parse() { Ok(k) => k, Err(_) => return None };
    let v = get(&mut ch, key).await.ok()?;
    ch.send(Bye).await.ok()?;
    Some(v)
}

fn main() {}
