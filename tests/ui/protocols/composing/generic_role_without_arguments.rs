use overtake::{Endpoint, Error, assert_subtype, protocol, session};

protocol! { mod cell<T>(Client, Server) { Client -> Server: Put(T); } }

#[session]
async fn client(mut ch: Endpoint<cell::Client>) -> Result<(), Error> {
    ch.send(Put(1)).await
}

assert_subtype!(cell::Server, cell::Server<u32>);

fn main() {}
