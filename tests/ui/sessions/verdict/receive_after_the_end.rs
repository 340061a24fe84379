use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Bye).await?;
    let _ = ch.recv().await?;
    Ok(())
}

fn main() {}
