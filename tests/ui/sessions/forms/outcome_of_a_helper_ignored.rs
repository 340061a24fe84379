use overtake::{Endpoint, Error, session};
use overtake_tests::{login, vault};

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    login(&mut ch, "admin").await?;
    ch.send(Quit).await
}

fn main() {}
