use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[derive(Clone, Debug)]
    mod kv(Client, Server) {
        loop {
            Client -> Server {
                Get(u32) => Server -> Client: Found(u32) | Missing,
                Set(u32) => Server -> Client: Stored,
                Bye => break,
            }
        }
    }
}

enum State {
    Idle,
    Asked,
    Done,
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>, hurry: bool) -> Result<(), Error> {
    let mut state = State::Idle;
    loop {
        state = match state {
            State::Idle if hurry => State::Asked,
            State::Idle => {
                ch.send(Get(1)).await?;
                State::Asked
            }
            State::Asked => {
                ch.recv().await?;
                State::Done
            }
            State::Done => break,
        };
    }
    ch.send(Bye).await
}

fn main() {}
