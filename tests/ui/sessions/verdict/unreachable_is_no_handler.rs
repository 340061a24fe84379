use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    match ch.recv().await? {
        Accepted => ch.send(Bye).await,
        _ => unreachable!(),
    }
}

fn main() {}
