use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

macro_rules! matches {
    ($value:expr, $pattern:pat) => {
        !std::matches!($value, $pattern)
    };
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<bool, Error> {
    ch.send(Data(1)).await?;
    let accepted = matches!(ch.recv().await?, Accepted);
    ch.send(Bye).await?;
    Ok(accepted)
}

fn main() {}
