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
async fn ask_all(mut shards: Vec<Endpoint<kv::Client>>) -> Result<u32, Error> {
    for ch in &mut shards { ch.send(Get(1)).await?; }
    let mut sum = 0;
    for ch in &mut shards {
        if let Found(v) = ch.recv().await? { sum += v; }
        ch.send(Bye).await?;
    }
    Ok(sum)
}

fn main() {}
