use overtake::{Endpoint, Error, session};
use overtake_tests::{login, vault};

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    while login(&mut ch, "admin").await? {}
    Ok(())
}

fn main() {}
