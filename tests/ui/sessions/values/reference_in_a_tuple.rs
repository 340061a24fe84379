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

enum State {
    A,
    B,
}
type R = &'static mut State;

#[session]
async fn step(ch: &mut Endpoint<kv::Client>, y: R) -> Result<()> {
    let x = (y, true);
    if let (State::A, _) = x {
        ch.send(Set(1)).await?;
    }
    *x.0 = State::B;
    if let (State::A, _) = x {
        let Stored = ch.recv().await?;
    }
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    step(&mut ch, Box::leak(Box::new(State::A))).await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
