use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[allow(non_upper_case_globals)]
mod settings {
    pub const wait: bool = true;
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let wait = false;
    {
        use settings::*;
        if wait {
            let _ = ch.recv().await?;
        }
    }
    ch.send(Bye).await
}

fn main() {}
