use overtake::{Endpoint, Error, session};
use overtake_tests::{login, vault};

#[session]
async fn get(ch: &mut Endpoint<vault::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    let Found(_) = ch.recv().await?;
    Ok(())
}

#[session]
async fn get_twice(ch: &mut Endpoint<vault::Client>) -> Result<(), Error> {
    get(ch).await?;
    get(ch).await
}

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    if login(&mut ch, "admin").await? {
        get_twice(&mut ch).await?;
        ch.send(Quit).await?;
    }
    Ok(())
}

fn main() {}
