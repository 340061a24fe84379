use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! set {
    ($owner:ident . $name:ident) => {
        $name = true
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let mut wait = false;
    set!(options.wait);
    if wait {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
