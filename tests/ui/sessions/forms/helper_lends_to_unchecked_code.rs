use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

async fn log(_ch: &mut Endpoint<hospital::Client>) {}

#[session]
async fn leave(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    log(ch).await;
    ch.send(Bye).await
}

fn main() {}
