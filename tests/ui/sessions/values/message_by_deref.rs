#![allow(dead_code)]

use anyhow::Result;
use overtake::{Endpoint, protocol, session};
protocol! {
    #[derive(Debug, Clone, PartialEq)]
    mod kv(Client, Server) {
        loop { Client -> Server {
            Get(u32) => Server -> Client: Found(u32) | Missing,
            Set(u32) => Server -> Client: Stored,
            Bye => break,
        } }
    }
}
enum Reply {
    Fresh(kv::FromServer),
    Cached(kv::FromServer),
}
impl std::ops::Deref for Reply {
    type Target = kv::FromServer;
    fn deref(&self) -> &kv::FromServer {
        match self {
            Reply::Fresh(m) | Reply::Cached(m) => m,
        }
    }
}
#[session]
async fn fill(r: &kv::FromServer, ch: &mut Endpoint<kv::Client>) -> Result<()> {
    if let Missing = r {
        ch.send(Set(1)).await?;
    }
    Ok(())
}
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let r = Reply::Cached(kv::FromServer::Missing);
    if let Reply::Fresh(_) = r {
        ch.send(Set(1)).await?;
        let Stored = ch.recv().await?;
    }
    fill(&r, &mut ch).await?;
    Ok(ch.send(Bye).await?)
}
fn main() {}
