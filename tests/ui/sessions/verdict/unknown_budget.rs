use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session(budget = 3)]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    ch.send(Data(2)).await?;
    ch.send(Bye).await?;
    let _ = ch.recv().await?;
    let _ = ch.recv().await?;
    Ok(())
}

fn main() {}
