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

#[derive(Clone, Copy)]
enum State {
    A,
    B,
}

#[session]
async fn client<'a, I: Iterator<Item = &'a mut State>>(
    mut ch: Endpoint<kv::Client>,
    _i: I,
    x: I::Item,
) -> Result<()> {
    if let State::A = x {
        ch.send(Set(1)).await?;
    }
    *x = State::B;
    if let State::A = x {
        let Stored = ch.recv().await?;
    }
    Ok(ch.send(Bye).await?)
}

fn main() {}
