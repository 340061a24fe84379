use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn ping(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    pong(ch).await
}

#[session]
async fn pong(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    let _ = ch.recv().await?;
    ping(ch).await
}

fn main() {}
