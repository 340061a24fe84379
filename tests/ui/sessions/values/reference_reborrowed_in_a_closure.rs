#![allow(dead_code, unused_parens)]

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

enum State {
    A,
    B,
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    let mut s = State::A;
    let y = &mut s;
    if let State::A = y {
        ch.send(Set(1)).await?;
    }
    (|| {
        let (x): &mut State = y;
        *x = State::B;
    })();
    if let State::A = y {
        let Stored = ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
