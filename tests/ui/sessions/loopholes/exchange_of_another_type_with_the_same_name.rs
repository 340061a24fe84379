use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod kv(Client, Server) {
        phase Ready;
        loop {
            Client -> Server { Get => {} Bye => break }
            phase Asked;
            Server -> Client: Found;
        }
    }
}

struct Theirs;

#[session]
impl Theirs {
    async fn step(&self, ch: &mut Endpoint<kv::Client, kv::Asked>) -> Result<(), Error> {
        ch.recv().await?;
        ch.send(Get).await
    }
}

struct Ours;

#[session]
impl Ours {
    async fn step(&self, ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
        ch.send(Get).await?;
        ch.recv().await.map(drop)
    }

    async fn run(&self, mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        Theirs.step(&mut ch).await?;
        ch.send(Bye).await
    }
}

fn main() {}
