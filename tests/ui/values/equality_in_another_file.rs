use overtake::{Endpoint, Error, protocol, session};

protocol! { mod ask(Client, Server) { Client -> Server: Ask; Server -> Client: Answer; } }

#[path = "elsewhere/compares.rs"]
mod compares;

#[session]
async fn client(mut ch: Endpoint<ask::Client>) -> Result<(), Error> {
    compares::step(&mut ch).await
}

fn main() {}
