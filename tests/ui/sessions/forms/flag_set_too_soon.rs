use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut done = false;
    while !done {
        ch.send(Data(1)).await?;
        if let Rejected(_) = ch.recv().await? {
            ch.send(Bye).await?;
        } else {
            done = true;
        }
    }
    ch.send(Bye).await
}

fn main() {}
