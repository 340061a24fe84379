use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod disk(Client, Server) {
        loop {
            Client -> Server { Put(u8) => {} Bye => break }
            Server -> Client { Stored => {} Full => return }
        }
    }
}

#[session]
async fn client(mut ch: Endpoint<disk::Client>) -> Result<(), Error> {
    ch.pipeline(4, 0..9, Put, |reply| match reply {
        Stored => Ok(()),
        Full => Err("full".into()),
    })
    .await?;
    ch.send(Bye).await
}

fn main() {}
