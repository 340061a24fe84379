use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[session]
async fn login(ch: &mut Endpoint<vault::Client>, name: &str) -> Result<bool, Error> {
    ch.send(Login(name.to_owned())).await?;
    Ok(matches!(ch.recv().await?, Granted))
}

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    {
        async fn login<T>(_: T, _: &str) -> Result<bool, Error> {
            Ok(false)
        }
        if login(&mut ch, "admin").await? {
            ch.send(Quit).await?;
        }
    }
    Ok(())
}

fn main() {}
