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

#[allow(non_snake_case)]
#[session]
async fn step(ch: &mut Endpoint<kv::Client>, mut m: kv::FromClient) -> Result<()> {
    let YY = &mut m;
    *YY = kv::FromClient::Get(1);
    ch.send(m).await?;
    let Stored = ch.recv().await?;
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    step(&mut ch, kv::FromClient::Set(1)).await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
