use overtake::{Endpoint, Error, protocol, session};

enum Colour {
    Red,
    Green,
    Blue,
}

protocol! { mod art(Client, Server) { Client -> Server: Paint(Colour); } }

#[session]
async fn server(mut ch: Endpoint<art::Server>) -> Result<(), Error> {
    match ch.recv().await? {
        Paint(Colour::Red) => Ok(()),
        Paint(Colour::Green) => Ok(()),
    }
}

fn main() {}
