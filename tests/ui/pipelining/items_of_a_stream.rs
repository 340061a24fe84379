use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(
    mut ch: Endpoint<hospital::Client>,
    readings: tokio::sync::mpsc::Receiver<u32>,
) -> Result<(), Error> {
    ch.pipeline(4, readings, Data, |_| Ok(())).await?;
    ch.send(Bye).await
}

fn main() {}
