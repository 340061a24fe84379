use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod clock(Client, Server) {
        loop {
            Server -> Client { More => Client -> Server: Tick, Free => break }
        }
        loop { Client -> Server: Tick; }
    }
}

#[session(algorithm = "witness")]
async fn client(mut ch: Endpoint<clock::Client>) -> Result<(), Error> {
    loop {
        let More = ch.recv().await? else { break };
        ch.send(Tick).await?;
        ch.send(Tick).await?;
        ch.send(Tick).await?;
    }
    loop {
        ch.send(Tick).await?;
    }
}

fn main() {}
