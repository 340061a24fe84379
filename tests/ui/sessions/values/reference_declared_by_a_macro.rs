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

macro_rules! lend {
    ($x:ident) => {
        let mut own = $x;
        let $x = &mut own;
    };
}

#[session]
async fn step(ch: &mut Endpoint<kv::Client>, z: kv::FromServer) -> Result<()> {
    lend!(z);
    let y = z;
    if let kv::FromServer::Stored = y {
        ch.send(Set(1)).await?;
    }
    *y = kv::FromServer::Missing;
    if let kv::FromServer::Stored = y {
        ch.recv().await?;
    }
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    step(&mut ch, kv::FromServer::Stored).await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
