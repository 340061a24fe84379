use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut sent = false;
    let alias = &mut sent;
    *alias = true;
    if !sent {
        ch.send(Bye).await?;
    }
    Ok(())
}

fn main() {}
