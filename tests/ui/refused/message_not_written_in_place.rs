use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, message: hospital::FromClient) -> Result<(), Error> {
    ch.send(message).await
}

fn main() {}
