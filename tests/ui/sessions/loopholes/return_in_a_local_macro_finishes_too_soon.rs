use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, quiet: bool) -> Result<(), Error> {
    macro_rules! done_if {
        ($condition:expr) => {
            if $condition {
                return Ok(());
            }
        };
    }
    done_if!(quiet);
    ch.send(Bye).await
}

fn main() {}
