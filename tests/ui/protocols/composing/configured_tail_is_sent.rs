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
    ch.send({
        #[cfg(all())]
        {
            kv::FromClient::Get(1)
        }
        #[cfg(any())]
        {
            Set(1)
        }
    })
    .await?;
    let Stored = ch.recv().await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
