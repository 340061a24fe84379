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

macro_rules! debug {
    ($state:ident) => {
        $state = State::Asked
    };
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    let mut state = State::Idle;
    debug!(state);
    if let State::Asked = state {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
