use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    macro_rules! bye {
        () => {
            ch.send(Bye).await
        };
    }
    bye!()
}

fn main() {}
