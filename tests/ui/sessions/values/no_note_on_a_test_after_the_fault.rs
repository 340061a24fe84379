use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, level: u32) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let Accepted = ch.recv().await?;
    if level > 3 {
        ch.send(Data(2)).await?;
    }
    if level > 3 {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
