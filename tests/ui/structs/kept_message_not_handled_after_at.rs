use overtake::{Endpoint, Error, session};
use overtake_tests::phased::{close, kv};

#[session]
async fn client(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<u32, Error> {
    ch.send(Get(1)).await?;
    let reply = ch.recv().await?;
    close(ch.at::<kv::Ready>()).await?;
    match reply {
        Found(value) => Ok(value),
    }
}

fn main() {}
