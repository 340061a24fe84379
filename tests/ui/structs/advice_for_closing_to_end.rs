use overtake::{Endpoint, Error, protocol, session};

protocol! { mod kv(Client, Server) { loop { Client -> Server: Get(u32); Server -> Client: Found(u32); } } }

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
    ch.send(Get(3)).await?;
    let Found(v) = ch.recv().await?;
    drop(ch);
    Ok(v)
}

fn main() {}
