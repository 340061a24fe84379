use overtake::{Endpoint, Error, session};
use overtake_tests::phased::{close, kv};

#[session]
async fn client(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    close(ch.at::<kv::Ready>()).await?;
    ch.send(Bye).await
}

fn main() {}
