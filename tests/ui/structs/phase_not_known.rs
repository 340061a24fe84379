use overtake::{Endpoint, Error, protocol, session};
use overtake_tests::phased::{close, kv};

protocol! { mod other(A, B) { A -> B: X; phase Elsewhere; B -> A: Y; } }

type Alias = kv::Ready;

#[session]
async fn alias(mut ch: Endpoint<kv::Client, Alias>) -> Result<(), Error> {
    ch.send(Bye).await
}

#[session]
async fn generic<P>(mut ch: Endpoint<kv::Client, P>) -> Result<(), Error> {
    ch.send(Bye).await
}

#[session]
async fn of_another_protocol(mut ch: Endpoint<kv::Client, other::Elsewhere>) -> Result<(), Error> {
    ch.send(Bye).await
}

#[session]
async fn not_written(ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    close(ch.at()).await
}

fn main() {}
