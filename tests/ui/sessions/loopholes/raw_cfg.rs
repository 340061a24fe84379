use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    #[r#cfg(any())]
    ch.send(Bye).await?;
    Ok(())
}

fn main() {}
