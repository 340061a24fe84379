use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    tracing::debug!(ch = ?ch.send(Bye).await);
    ch.send(Bye).await
}

fn main() {}
