use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let _ = ch.recv().await?;
    ch.send(Quit).await
}

fn main() {}
