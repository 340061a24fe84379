use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

enum Mode {
    Open,
    Closed,
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    #[allow(unused_assignments)]
    let mut mode = Mode::Open;
    #[cfg(all())]
    {
        mode = Mode::Closed;
    }
    match mode {
        Mode::Open => ch.send(Bye).await,
        Mode::Closed => Ok(()),
    }
}

fn main() {}
