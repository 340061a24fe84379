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

impl std::ops::Not for &mut kv::FromClient {
    type Output = bool;
    fn not(self) -> bool {
        *self = kv::FromClient::Get(1);
        true
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut m = Set(1);
    if !&mut m {}
    ch.send(m).await?;
    let Stored = ch.recv().await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
