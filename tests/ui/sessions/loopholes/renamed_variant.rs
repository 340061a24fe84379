use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

pub enum Mode {
    Silent,
    Loud,
}

#[allow(non_snake_case)]
mod Old {
    pub use super::Mode::Silent as Quiet;
}

#[session]
async fn mode(_ch: &mut Endpoint<hospital::Client>) -> Mode {
    Mode::Silent
}

#[session]
async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    match mode(&mut ch).await {
        Old::Quiet => {}
        _ => ch.send(Data(1)).await?,
    }
    let _ = ch.recv().await?;
    ch.send(Bye).await
}

fn main() {}
