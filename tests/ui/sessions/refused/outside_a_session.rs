use overtake::{Endpoint, Error};
use overtake_tests::hospital;

async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(hospital::FromClient::Data(1)).await?;
    let _ = ch.recv().await?;
    Ok(())
}

fn main() {}
