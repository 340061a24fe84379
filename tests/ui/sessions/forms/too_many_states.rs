use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    for number in 0..20_000 {
        ch.send(Data(number)).await?;
    }
    for _ in 0..20_000 {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
