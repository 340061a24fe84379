use overtake::{Endpoint, Error, protocol, session};

protocol! { mod bank(Client, Server) { Client -> Server { Pay => Server -> Client: Paid(u32), Close => {} } } }

#[session]
async fn pay(mut ch: Endpoint<bank::Server>) -> Result<(), Error> {
    ch.send(Paid(1)).await
}

#[session]
async fn serve(mut ch: Endpoint<bank::Server>) -> Result<(), Error> {
    match ch.recv().await? {
        Pay => pay(ch).await,
        Close => Ok(()),
    }
}

fn main() {}
