use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, limit: u32) -> Result<(), Error> {
    tokio::select! {
        count = std::future::ready(3) => {
            let is_enough = |count: u32| -> bool { count >= limit };
            if is_enough(count) {
                return Ok(());
            }
        }
    }
    ch.send(Bye).await
}

fn main() {}
