use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

async fn timeout<F: Future>(_: u8, future: F) -> Result<F::Output, Error> {
    Ok(future.await)
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let _ = timeout(1, ch.recv()).await??;
    ch.send(Bye).await
}

fn main() {}
