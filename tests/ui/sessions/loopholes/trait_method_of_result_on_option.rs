use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

trait Odd {
    fn is_err(&self) -> bool {
        true
    }
}

impl Odd for Option<u8> {}

#[session]
async fn ask(ch: &mut Endpoint<hospital::Client>) -> Result<Option<u8>, Error> {
    ch.send(Data(1)).await?;
    let _ = ch.recv().await?;
    Ok(Some(1))
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let found = ask(&mut ch).await?;
    if found.is_err() {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
