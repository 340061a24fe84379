use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn client(mut ch: Endpoint<hospital::Client>, wanted: bool) -> Result<(), Error> {
    let mut pending = None;
    if wanted {
        ch.send(Data(3)).await?;
        pending = Some(3);
    }
    if let Some(_record) = pending.take() {
        let _ = ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
