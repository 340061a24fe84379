use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Worker;

impl Worker {
    #[session]
    async fn leave(&self, ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
        ch.send(Bye).await
    }
}

fn main() {}
