use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session(window = 3)]
async fn unknown(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Bye).await
}

#[session(subtyping = "fast")]
async fn wrong_value(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Bye).await
}

fn main() {}
