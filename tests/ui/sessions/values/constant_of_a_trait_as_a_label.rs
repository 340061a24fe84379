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
#[allow(non_upper_case_globals)]
trait D {
    const Default: Self;
}
#[allow(non_upper_case_globals)]
impl D for kv::FromServer {
    const Default: Self = kv::FromServer::Missing;
}
#[session]
async fn fill(r: kv::FromServer, ch: &mut Endpoint<kv::Client>) -> Result<()> {
    if let Missing = r {
        ch.send(Set(1)).await?;
    }
    Ok(())
}
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    fill(kv::FromServer::Default, &mut ch).await?;
    Ok(ch.send(Bye).await?)
}
fn main() {}
