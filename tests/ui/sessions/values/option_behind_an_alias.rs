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
type Slot<'a> = &'a mut Option<u32>;
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut o = Some(1);
    let s: Slot = &mut o;
    if let Some(_) = s {
        ch.send(Set(1)).await?;
    }
    s.take();
    if let Some(_) = s {
        let Stored = ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}
fn main() {}
