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
}

impl PartialEq for State {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    let state = State::Idle;
    if state == State::Asked {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
