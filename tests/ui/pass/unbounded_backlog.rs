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

fn main() {
    assert!(futures_executor::block_on(by_the_paper(hospital::channel().0)).is_err());
}
