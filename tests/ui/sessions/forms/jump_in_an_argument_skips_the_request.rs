use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn request(ch: &mut Endpoint<hospital::Client>, record: u32) -> Result<(), Error> {
    ch.send(Data(record)).await
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, record: Option<u32>) -> Result<(), Error> {
    'ask: {
        request(&mut ch, if let Some(record) = record { record } else { break 'ask }).await?;
    }
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
