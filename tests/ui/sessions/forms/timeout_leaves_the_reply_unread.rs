use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, patience: std::time::Duration) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let _ = tokio::time::timeout(patience, ch.recv()).await;
    ch.send(Bye).await
}

fn main() {}
