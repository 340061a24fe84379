use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! panic {
    () => {
        ()
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, skip: bool) -> Result<(), Error> {
    if skip {
        panic!();
        return Ok(());
    }
    ch.send(Bye).await
}

fn main() {}
