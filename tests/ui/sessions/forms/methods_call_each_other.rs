use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Worker;

#[session]
impl Worker {
    async fn ping(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
        Self::pong(ch).await
    }

    async fn pong(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
        Self::ping(ch).await
    }

    async fn run(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        Self::ping(&mut ch).await
    }
}

fn main() {}
