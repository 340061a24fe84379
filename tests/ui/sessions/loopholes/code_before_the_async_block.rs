use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
fn client(mut ch: Endpoint<hospital::Client>, skip: bool) -> std::pin::Pin<Box<dyn Future<Output = Result<(), Error>>>> {
    if skip {
        return Box::pin(async { Ok(()) });
    }
    Box::pin(async move { ch.send(Bye).await })
}

fn main() {}
