use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

trait Settle {
    fn ok(&mut self);
}

impl Settle for Option<u8> {
    fn ok(&mut self) {
        *self = None;
    }
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut pending = Some(1);
    pending.ok();
    if pending.is_some() {
        ch.send(Data(1)).await?;
    }
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
