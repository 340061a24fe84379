use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session(helper)]
async fn ask(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await
}

fn main() {}
