use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    match ch.recv().await? {
        Accepted => {}
        Rejected(why) if why.is_empty() => {}
    }
    ch.send(Bye).await
}

fn main() {}
