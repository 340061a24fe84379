use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

#[allow(non_upper_case_globals)]
const key: u32 = 0;

#[session]
async fn server(mut ch: Endpoint<vault::Server>) -> Result<(), Error> {
    let Login(_) = ch.recv().await?;
    ch.send(Granted).await?;
    while let Get(key) = ch.recv().await? {
        ch.send(Missing).await?;
    }
    Ok(())
}

fn main() {}
