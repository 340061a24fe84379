use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn reply(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.recv().await.map(drop)
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    loop {
        tokio::select! {
            result = reply(&mut ch) => result?,
            () = tokio::task::yield_now() => {}
        }
    }
}

fn main() {}
