use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    ch.send(Login("admin".into())).await?;
    let Granted = ch.recv().await? else { return Ok(()) };
    ch.send(Get(1)).await?;
    let (Found(0) | Missing) = ch.recv().await?;
    ch.send(Quit).await
}

fn main() {}
