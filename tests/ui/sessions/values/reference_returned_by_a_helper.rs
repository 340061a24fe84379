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
async fn step<'a>(
    _c: &mut Endpoint<kv::Client>,
    s: &'a mut kv::FromServer,
) -> &'a mut kv::FromServer {
    s
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut s = kv::FromServer::Stored;
    if let y @ kv::FromServer::Stored = step(&mut ch, &mut s).await {
        ch.send(Set(1)).await?;
        *y = kv::FromServer::Missing;
        if let kv::FromServer::Stored = y {
            let Stored = ch.recv().await?;
        }
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
