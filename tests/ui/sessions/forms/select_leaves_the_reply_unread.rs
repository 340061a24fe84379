use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, stop: impl Future<Output = ()>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    tokio::select! {
        reply = ch.recv() => drop(reply?),
        () = stop => {}
    }
    ch.send(Bye).await
}

fn main() {}
