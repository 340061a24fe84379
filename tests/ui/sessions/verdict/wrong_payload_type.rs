use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data("one")).await?;
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
