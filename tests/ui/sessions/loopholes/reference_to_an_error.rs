use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn fail(_ch: &mut Endpoint<hospital::Client>) -> &'static Result<(), ()> {
    &Err(())
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let _ = fail(&mut ch).await;
    Ok(())
}

fn main() {}
