use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod p(Client, Server) { Client -> Server: Ping | #[cfg(all())] Dump | #[cfg(any())] Trace; }
}

#[session]
async fn lacks_an_arm(mut ch: Endpoint<p::Server>) -> Result<(), Error> {
    match ch.recv().await? {
        Ping => Ok(()),
        #[cfg(any())]
        Dump => Ok(()),
    }
}

#[session]
async fn sends_twice(mut ch: Endpoint<p::Client>) -> Result<(), Error> {
    #[cfg(all())]
    ch.send(Dump).await?;
    ch.send(Ping).await
}

#[session]
async fn sends_what_is_not_there(mut ch: Endpoint<p::Client>) -> Result<(), Error> {
    ch.send(Trace).await
}

fn main() {}
