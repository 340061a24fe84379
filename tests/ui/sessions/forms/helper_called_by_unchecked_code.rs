use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[session]
async fn login(ch: &mut Endpoint<vault::Client>, name: &str) -> Result<bool, Error> {
    ch.send(Login(name.to_owned())).await?;
    Ok(matches!(ch.recv().await?, Granted))
}

async fn client(mut ch: Endpoint<vault::Client>) -> Result<bool, Error> {
    login(&mut ch, "admin").await
}

fn main() {}
