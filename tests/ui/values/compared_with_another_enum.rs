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
#[derive(PartialEq)]
enum Class {
    Hit,
    Miss,
}
enum Got {
    Hit,
    Stale,
    Miss,
}
impl PartialEq<Class> for Got {
    fn eq(&self, c: &Class) -> bool {
        matches!(self, Got::Miss) == (*c == Class::Miss)
    }
}
#[session]
async fn get(ch: &mut Endpoint<kv::Client>) -> Result<Got> {
    ch.send(Get(1)).await?;
    Ok(match ch.recv().await? {
        Found(0) => Got::Hit,
        Found(_) => Got::Stale,
        Missing => Got::Miss,
    })
}
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let g = get(&mut ch).await?;
    if let Got::Stale = g {
        if g == Class::Hit {
            ch.send(Set(1)).await?;
        }
    }
    Ok(ch.send(Bye).await?)
}
fn main() {}
