use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn next(ch: &mut Endpoint<hospital::Client>, records: &mut Vec<u32>) -> Option<bool> {
    let record = records.pop()?;
    ch.send(Data(record)).await.ok()?;
    Some(matches!(ch.recv().await.ok()?, Accepted))
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, mut records: Vec<u32>) -> Result<(), Error> {
    while let Some(accepted) = next(&mut ch, &mut records).await {
        println!("{accepted}");
    }
    ch.send(Bye).await?;
    ch.send(Bye).await
}

fn main() {}
