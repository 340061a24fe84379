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

trait K {
    fn ok(self) -> &'static mut Option<u8>;
}
impl K for Option<u8> {
    fn ok(self) -> &'static mut Option<u8> {
        Box::leak(Box::new(Some(1)))
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let y = Some(1).ok();
    if let Some(_) = y {
        ch.send(Set(1)).await?;
    }
    *y = None;
    if let Some(_) = y {
        ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
