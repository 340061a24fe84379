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
type R = &'static mut State;

#[session]
async fn step(ch: &mut Endpoint<kv::Client>, x: R) -> Result<()> {
    if let State::A = x {
        ch.send(Set(1)).await?;
    }
    *x = State::B;
    if let State::A = x {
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
