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
mod a {
    #[derive(PartialEq, Clone, Copy)]
    pub enum Mode {
        Fast,
        Safe,
    }
    #[allow(non_upper_case_globals)]
    impl Mode {
        pub const Default: Mode = Mode::Safe;
    }
}
mod b {
    pub enum Mode {
        Default,
        Safe,
    }
}
#[session]
async fn g(m: a::Mode, ch: &mut Endpoint<kv::Client>) -> Result<()> {
    if let a::Mode::Safe = m {
        ch.send(Set(1)).await?;
    }
    Ok(())
}
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let _x = b::Mode::Default;
    g(a::Mode::Default, &mut ch).await?;
    Ok(ch.send(Bye).await?)
}
fn main() {}
