use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, stop: impl Future<Output = ()>) -> Result<(), Error> {
    tokio::select! {
        sent = ch.send(Bye) => sent,
        () = stop => Ok(()),
    }
}

fn main() {}
