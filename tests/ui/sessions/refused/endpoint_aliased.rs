use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let other = &mut ch;
    other.send(Bye).await
}

fn main() {}
