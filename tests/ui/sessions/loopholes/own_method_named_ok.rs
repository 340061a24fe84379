use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

struct Status;

impl Status {
    fn ok(&self) -> bool {
        true
    }
}

#[session]
async fn ask(ch: &mut Endpoint<hospital::Client>) -> Result<Status, Error> {
    ch.send(Data(1)).await?;
    let _ = ch.recv().await?;
    Ok(Status)
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    if ask(&mut ch).await?.ok() {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
