use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod door(Guest, Host) {
        Host -> Guest { Enter => Guest -> Host: Thanks, Leave => {} }
    }
}

impl PartialEq for door::FromHost {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[session]
async fn step(ch: &mut Endpoint<door::Guest>) -> Result<(), Error> {
    let answer = ch.recv().await?;
    if answer == Enter {
        ch.send(Thanks).await?;
    }
    Ok(())
}

#[session]
async fn guest(mut ch: Endpoint<door::Guest>) -> Result<(), Error> {
    step(&mut ch).await
}

fn main() {}
