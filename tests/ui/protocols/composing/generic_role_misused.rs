use overtake::{Endpoint, Error, protocol, session};

protocol! { mod cell<T>(Client, Server) { Client -> Server: Put(T); Server -> Client: Old(T); } }

#[session]
async fn reads_nothing<T>(mut ch: Endpoint<cell::Client<T>>, new: T) -> Result<(), Error> {
    ch.send(Put(new)).await
}

#[session]
async fn sends_another_type(mut ch: Endpoint<cell::Client<u32>>) -> Result<(), Error> {
    ch.send(Put("one")).await?;
    ch.recv().await?;
    Ok(())
}

fn main() {}
