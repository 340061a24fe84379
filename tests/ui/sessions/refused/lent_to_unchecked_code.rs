use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

async fn log(_ch: &mut Endpoint<hospital::Client>) {}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    log(&mut ch).await;
    ch.send(Bye).await
}

fn main() {}
