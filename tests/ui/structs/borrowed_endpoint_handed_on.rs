use overtake::{Endpoint, Error, session};
use overtake_tests::phased::{close, kv};

#[session]
async fn exchange(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    close(ch.at::<kv::Ready>()).await
}

fn main() {}
