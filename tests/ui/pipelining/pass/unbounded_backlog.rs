#![deny(warnings)]

use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session(algorithm = "witness")]
async fn by_the_paper(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    loop {
        ch.send(Data(1)).await?;
        if let Rejected(why) = ch.recv().await? {
            ch.send(Report(why)).await?;
        }
    }
}

/// The same, but it may also give up, and does not wait in every round.
#[session]
async fn with_choices(mut ch: Endpoint<hospital::Client>, coin: fn() -> bool) -> Result<(), Box<dyn std::error::Error>> {
    loop {
        ch.send(Data(1)).await?;
        if coin() {
            ch.send(Data(2)).await?;
        }
        match ch.recv().await? {
            Rejected(why) if coin() => return Err(why.into()),
            Rejected(why) => ch.send(Report(why)).await?,
            Accepted => {}
        }
    }
}

fn main() {
    let alone = || hospital::channel().0;
    assert!(futures_executor::block_on(by_the_paper(alone())).is_err());
    assert!(futures_executor::block_on(with_choices(alone(), || true)).is_err());
}
