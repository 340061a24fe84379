use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    ch.send(Login("guest".into())).await?;
    ch.send(Quit).await?;
    panic!("gives up")
}

fn main() {}
