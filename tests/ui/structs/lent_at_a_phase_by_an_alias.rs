use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

type Idle = kv::Ready;

fn inspect(_: &mut Endpoint<kv::Client, kv::Ready>) {}

#[session]
async fn client(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    inspect(ch.at_mut::<Idle>());
    ch.send(Bye).await
}

fn main() {}
