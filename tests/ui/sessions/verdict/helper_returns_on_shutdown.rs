use overtake::{Endpoint, Error, protocol, session};
use tokio::sync::Notify;

protocol! {
    mod topics(Client, Server) {
        loop { Client -> Server { Ping => Server -> Client: Pong, Join => break } }
        loop { Client -> Server: Leave; Server -> Client: Left; }
    }
}

#[session]
async fn joined(ch: &mut Endpoint<topics::Server>, stop: &Notify) -> Result<(), Error> {
    loop {
        tokio::select! {
            command = ch.recv() => {
                let Leave = command?;
                ch.send(Left).await?;
            }
            _ = stop.notified() => return Ok(()),
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<topics::Server>, stop: Notify) -> Result<(), Error> {
    for _ in 0..100 {
        match ch.recv().await? {
            Ping => ch.send(Pong).await?,
            Join => joined(&mut ch, &stop).await?,
        }
    }
    ch.hang_up();
    Ok(())
}

fn main() {}
