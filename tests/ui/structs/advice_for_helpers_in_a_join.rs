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
async fn both(mut a: Endpoint<kv::Client>, mut b: Endpoint<kv::Client>) -> Result<u32, Error> {
    let (x, y) = tokio::try_join!(get(&mut a, 1), get(&mut b, 2))?;
    a.send(Bye).await?;
    b.send(Bye).await?;
    Ok(x + y)
}

fn main() {}
