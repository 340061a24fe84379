#[allow(unused_imports)]
use overtake::{Endpoint, Error, session};

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
