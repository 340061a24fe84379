use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[tracing::instrument(skip_all)]
#[session]
fn client(mut ch: Endpoint<hospital::Client>) -> impl Future<Output = Result<(), Error>> {
    async move {
        let _never = async move { ch.send(Bye).await };
        Ok(())
    }
}

fn main() {}
