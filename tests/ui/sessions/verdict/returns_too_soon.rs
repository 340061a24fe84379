use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, empty: bool) -> Result<(), Error> {
    if empty {
        return Ok(());
    }
    ch.send(Bye).await
}

fn main() {}
