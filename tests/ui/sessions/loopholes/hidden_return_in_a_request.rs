use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! stop_at_zero {
    ($key:expr) => {
        if $key == 0 {
            return hospital::FromClient::Bye;
        }
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.pipeline(4, 0..9, |key| { stop_at_zero!(key); Data(key) }, |_| Ok(())).await?;
    ch.send(Bye).await
}

fn main() {}
