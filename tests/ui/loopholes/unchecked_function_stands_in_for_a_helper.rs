use overtake::{Endpoint, Error, session};
use overtake_tests::{login, vault};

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
