use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod login(Client, Server) { Client -> Server: User(String); }
    mod app(Client, Server) { login(Client, Server); Client -> Server: Get; }
}

#[session]
async fn client(mut ch: Endpoint<app::Client>) -> Result<(), Error> {
    ch.send(Get).await
}

fn main() {}
