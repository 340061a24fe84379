use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut wait = true;
    match Some(wait) {
        _ if {
            wait = false;
            wait
        } => {}
        Some(true) => drop(ch.recv().await?),
        _ => {}
    }
    ch.send(Bye).await
}

fn main() {}
