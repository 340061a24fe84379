use overtake::{Endpoint, Error};
use overtake_tests::{login, vault};

async fn client(mut ch: Endpoint<vault::Client>) -> Result<bool, Error> {
    login(&mut ch, "admin").await
}

fn main() {}
