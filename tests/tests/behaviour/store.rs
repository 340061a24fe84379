//! A protocol of requests and replies, with a server that runs by itself.

use overtake::{Endpoint, Error, Start, protocol, session};

protocol! {
    #[derive(Debug, PartialEq)]
    pub mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

/// Finds ten times each key but zero.
#[session]
pub async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    while let Get(key) = ch.recv().await? {
        ch.send(if key == 0 { Missing } else { Found(key * 10) }).await?;
    }
    Ok(())
}

pub fn connect() -> Endpoint<kv::Client> {
    let (ours, theirs) = kv::channel();
    tokio::spawn(serve(theirs));
    ours
}

/// A client whose server has left.
pub fn abandoned() -> Endpoint<kv::Client> {
    kv::channel().0
}

/// Runs `client` against the server. Both must end well.
pub async fn served<T>(client: impl AsyncFnOnce(Endpoint<kv::Client>) -> Result<T, Error>) -> T {
    let (ours, theirs) = kv::channel();
    tokio::try_join!(client(ours), serve(theirs)).unwrap().0
}

pub fn value(reply: &kv::FromServer) -> u32 {
    if let kv::FromServer::Found(value) = reply { *value } else { 0 }
}

#[session]
pub async fn get(ch: &mut Endpoint<kv::Client, Start>, key: u32) -> Result<u32, Error> {
    ch.send(Get(key)).await?;
    Ok(value(&ch.recv().await?))
}

#[session]
pub async fn bye(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Bye).await
}
