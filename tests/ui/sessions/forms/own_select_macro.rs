use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! select {
    ($($anything:tt)*) => {};
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    select! {
        _ = ch.recv() => {}
    }
    ch.send(Bye).await
}

fn main() {}
