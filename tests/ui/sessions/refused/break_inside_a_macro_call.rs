use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! run {
    ($code:expr) => {
        $code
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, stop: bool) -> Result<(), Error> {
    loop {
        ch.send(Data(1)).await?;
        run!(if stop { break });
        let _ = ch.recv().await?;
    }
    Ok(())
}

fn main() {}
