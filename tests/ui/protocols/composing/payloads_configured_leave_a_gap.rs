#![allow(dead_code)]

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod p(A, B) { A -> B: X { a: bool, b: bool }; }
}

#[session]
async fn b(mut ch: Endpoint<p::B>) -> Result<(), Error> {
    match ch.recv().await? {
        X {
            #[cfg(any())]
                a: false,
            #[cfg(all())]
                a: true,
            ..
        } => {}
        X { a: true, .. } => {}
    }
    Ok(())
}

fn main() {}
