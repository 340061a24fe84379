//! A protocol with phases, and code for it that the tests use from another crate.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    /// A login, then any number of questions.
    #[wire]
    #[derive(Debug, PartialEq)]
    pub mod kv(Client, Server) {
        Client -> Server: Login(String);
        Server -> Client { Welcome => {} Denied => return }
        phase Ready;
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            phase Asked;
            Server -> Client: Found(u32) | Missing;
        }
    }
}

/// Lets anyone in, and finds ten times each key but zero. Gives the keys that were asked for.
#[session]
pub async fn serve(mut ch: Endpoint<kv::Server>) -> Result<Vec<u32>, Error> {
    let Login(_) = ch.recv().await?;
    ch.send(Welcome).await?;
    let mut keys = Vec::new();
    while let Get(key) = ch.recv().await? {
        keys.push(key);
        ch.send(if key == 0 { Missing } else { Found(key * 10) }).await?;
    }
    Ok(keys)
}

/// Logs in, and panics if that is denied.
#[session]
pub async fn login(mut ch: Endpoint<kv::Client>) -> Result<Endpoint<kv::Client, kv::Ready>, Error> {
    ch.send(Login("guest".to_owned())).await?;
    let Welcome = ch.recv().await? else { panic!("the login was denied") };
    Ok(ch.at::<kv::Ready>())
}

/// An exchange. A missing key gives zero.
#[session]
pub async fn get(ch: &mut Endpoint<kv::Client, kv::Ready>, key: u32) -> Result<u32, Error> {
    ch.send(Get(key)).await?;
    Ok(if let Found(value) = ch.recv().await? { value } else { 0 })
}

/// Ends the session.
#[session]
pub async fn close(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Bye).await
}
