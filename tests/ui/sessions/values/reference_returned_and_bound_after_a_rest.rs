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
    s: &'a mut (u8, kv::FromServer),
) -> &'a mut (u8, kv::FromServer) {
    s
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut s = (1, kv::FromServer::Stored);
    let t = step(&mut ch, &mut s).await;
    if let (_, kv::FromServer::Stored) = t {
        ch.send(Set(1)).await?;
    }
    let (.., y) = t;
    *y = kv::FromServer::Missing;
    if let (_, kv::FromServer::Stored) = t {
        ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
