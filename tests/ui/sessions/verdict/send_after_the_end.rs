use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Bye).await?;
    ch.send(Data(1)).await
}

fn main() {}
