#![allow(dead_code)]

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod p(A, B) { A -> B: X(bool, bool); }
}

#[session]
async fn b(mut ch: Endpoint<p::B>) -> Result<(), Error> {
    match ch.recv().await? {
        X(true, _) => {}
        X { 1: false, 0: _ } => {}
    }
    Ok(())
}

fn main() {}
