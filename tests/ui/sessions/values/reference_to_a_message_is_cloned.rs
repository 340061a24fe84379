#![allow(dead_code)]

use anyhow::Result;
use overtake::{Endpoint, protocol, session};

protocol! {
    #[derive(Clone)]
    mod kv(Client, Server) {
        loop { Client -> Server {
            Get(u32) => Server -> Client: Found(u32) | Missing,
            Set(u32) => Server -> Client: Stored,
            Bye => break,
        } }
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut m = std::hint::black_box(kv::FromClient::Set(1));
    if false {
        ch.send(m).await?;
        panic!()
    }
    let ref mut z = m;
    let y = z;
    if let Set(_) = y {
        *y = kv::FromClient::Get(1);
        ch.send(y.clone()).await?;
        let Stored = ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
