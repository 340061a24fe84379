//! Talks to `store-server`: `cargo run --example store-client [ADDRESS]`.

mod protocol;

use overtake::{Endpoint, Error, session};
use protocol::store;
use tokio::net::TcpStream;

#[session]
async fn visit(mut ch: Endpoint<store::Client>) -> Result<(), Error> {
    // These four leave in one write, so the whole session takes one round trip.
    ch.send(Put("colour".into(), "green".into())).await?;
    ch.send(Get("colour".into())).await?;
    ch.send(Get("shape".into())).await?;
    ch.send(Bye).await?;

    let Stored = ch.recv().await?;
    for _ in 0..2 {
        match ch.recv().await? {
            Found(entry) => println!("found {} (version {})", entry.value, entry.version),
            Missing => println!("missing"),
        }
    }
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let socket =
        TcpStream::connect(std::env::args().nth(1).unwrap_or("127.0.0.1:7070".into())).await?;
    visit(Endpoint::over_stream(socket)).await
}
