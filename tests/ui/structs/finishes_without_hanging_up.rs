use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session]
async fn on_one_branch(mut ch: Endpoint<kv::Client, kv::Ready>, rude: bool) {
    if rude {
        ch.hang_up();
    }
}

#[session]
async fn trusts_is_alive(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    if ch.is_alive() {
        return Ok(());
    }
    ch.send(Bye).await
}

fn main() {}
