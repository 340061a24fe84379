use overtake::{Endpoint, Error, session};

use super::ask;

#[derive(Clone, Copy)]
enum Mode {
    Quiet,
    Loud,
}

impl PartialEq for Mode {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[session]
pub async fn step(ch: &mut Endpoint<ask::Client>) -> Result<(), Error> {
    let mode = Mode::Quiet;
    if mode == Mode::Loud {
        ch.recv().await?;
    }
    ch.send(Ask).await?;
    ch.recv().await.map(drop)
}
