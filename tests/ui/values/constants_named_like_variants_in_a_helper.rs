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

#[derive(Clone, Copy, PartialEq)]
struct State(u8);

#[allow(non_upper_case_globals)]
impl State {
    const Idle: Self = Self(0);
    const Asked: Self = Self(0);
}

#[session]
async fn finish(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
    let state = State::Idle;
    if state == State::Asked {
        ch.recv().await?;
    }
    Ok(())
}

#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    finish(&mut ch).await?;
    ch.send(Bye).await
}

fn main() {}
