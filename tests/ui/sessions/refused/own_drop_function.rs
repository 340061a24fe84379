use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

fn drop<T>(value: T) {
    std::mem::forget(value);
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Bye).await?;
    drop(ch);
    Ok(())
}

fn main() {}
