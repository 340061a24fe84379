use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session]
async fn client(all: &mut [Endpoint<kv::Client>]) -> Result<(), Error> {
    let ch: &mut Endpoint<kv::Client> = &mut all[0];
    ch.send(Login(String::new())).await
}

fn main() {}
