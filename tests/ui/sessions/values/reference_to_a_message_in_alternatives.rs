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
    ch.send(Get(1)).await?;
    let mut m = ch.recv().await?;
    let ref mut z = m;
    match z {
        y @ Found(_) | y @ Missing => {
            if let Found(_) = y {
                ch.send(Set(1)).await?;
            }
            *y = kv::FromServer::Stored;
            if let Found(_) = y {
                ch.recv().await?;
            }
        }
        _ => {}
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
