use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! or_else {
    ($result:expr, |$error:ident| $otherwise:block) => {
        match $result {
            Ok(value) => value,
            Err($error) => $otherwise,
        }
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, port: &str) -> Result<(), Error> {
    let _port = or_else!(port.parse::<u16>(), |_error| { return Ok(()) });
    ch.send(Bye).await
}

fn main() {}
