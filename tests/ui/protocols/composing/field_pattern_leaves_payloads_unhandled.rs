use overtake::{Endpoint, Error, protocol, session};

protocol! { mod p(Client, Server) { Server -> Client: Range { from: u32, to: u32 }; } }

#[session]
async fn client(mut ch: Endpoint<p::Client>) -> Result<u32, Error> {
    let Range { from: 0, to } = ch.recv().await?;
    Ok(to)
}

fn main() {}
