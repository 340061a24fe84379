use overtake::{Endpoint, Error, protocol, session};

protocol! { mod ask(Client, Server) { Client -> Server: Ask; Server -> Client: Answer; } }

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
async fn step(ch: &mut Endpoint<ask::Client>) -> Result<(), Error> {
    let mode = Mode::Quiet;
    if mode == Mode::Loud {
        ch.recv().await?;
    }
    ch.send(Ask).await?;
    ch.recv().await.map(drop)
}

#[session]
async fn client(mut ch: Endpoint<ask::Client>) -> Result<(), Error> {
    step(&mut ch).await
}

fn main() {}
