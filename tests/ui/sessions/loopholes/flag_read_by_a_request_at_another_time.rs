use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut leave = true;
    tokio::select! {
        done = ch.pipeline(1, 0..9, move |key| if leave { Bye } else { Data(key) }, |_| Ok(())) => done?,
        () = { leave = false; std::future::pending() } => assert!(!leave),
    }
    ch.send(Bye).await
}

fn main() {}
