use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut sent = false;
    let mut set = || sent = true;
    set();
    if !sent {
        ch.send(Bye).await?;
    }
    Ok(())
}

fn main() {}
