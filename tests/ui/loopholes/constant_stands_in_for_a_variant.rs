use overtake::{Endpoint, Error, session};
use overtake_tests::vault;

enum Access {
    Open,
}

impl Access {
    #[allow(non_upper_case_globals)]
    const Closed: Self = Self::Open;
}

#[session]
async fn enter(ch: &mut Endpoint<vault::Client>) -> Result<Access, Error> {
    Ok(if overtake_tests::login(ch, "guest").await? { Access::Open } else { Access::Closed })
}

#[session]
async fn client(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    if let Access::Open = enter(&mut ch).await? {
        ch.send(Quit).await?;
    }
    Ok(())
}

fn main() {}
