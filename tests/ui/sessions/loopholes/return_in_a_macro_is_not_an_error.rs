use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! run {
    ($code:expr) => {
        $code
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, done: bool) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    run!(if done { return Err(()).or(Ok(())) });
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
