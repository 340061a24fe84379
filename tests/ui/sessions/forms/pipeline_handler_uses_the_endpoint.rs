use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.pipeline(4, 0..9, Data, async |_| Ok(ch.send(Bye).await?)).await?;
    ch.send(Bye).await
}

fn main() {}
