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

mod my {
    pub struct Option<T>(pub std::cell::Cell<bool>, pub T);
    impl<T> Option<T> {
        pub fn is_some(&self) -> bool {
            self.0.replace(false)
        }
    }
}

#[session]
async fn step(ch: &mut Endpoint<kv::Client>, x: my::Option<u8>) -> Result<()> {
    if x.is_some() {
        ch.send(Set(1)).await?;
    }
    if x.is_some() {
        let Stored = ch.recv().await?;
    }
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<()> {
    step(&mut ch, my::Option(true.into(), 1)).await?;
    Ok(ch.send(Bye).await?)
}

fn main() {}
