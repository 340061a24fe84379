use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

trait Odd: Sized {
    fn unwrap(self) {}
}

impl Odd for bool {}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let ready = true;
    ready.unwrap();
    Ok(())
}

fn main() {}
