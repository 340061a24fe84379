#![allow(dead_code)]

use overtake::{Endpoint, Error, protocol, session};

pub enum E {
    A,
    B,
}

protocol! {
    mod p(A, B) { A -> B: X(((u8, E), E)); }
}

#[session]
async fn b(mut ch: Endpoint<p::B>) -> Result<(), Error> {
    match ch.recv().await? {
        X(((_, E::B), _)) => {}
        X((_, E::A), ..) => {}
    }
    Ok(())
}

fn main() {}
