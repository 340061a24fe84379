use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn again(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    again(ch).await
}

fn main() {}
