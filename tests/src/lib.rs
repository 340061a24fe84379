//! Protocols and helpers that the tests use from another crate.

pub mod phased;

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    /// Records go up, and each gets an answer.
    #[derive(Debug, PartialEq)]
    pub mod hospital(Client, Server) {
        loop {
            Client -> Server {
                Data(u32) | Report(String) => {}
                Bye => break,
            }
            Server -> Client: Accepted | Rejected(String);
        }
    }
}

protocol! {
    /// A login, then any number of questions.
    #[derive(Debug)]
    pub mod vault(Client, Server) {
        Client -> Server: Login(String);
        Server -> Client { Granted => {} Denied => return }
        loop {
            Client -> Server { Get(u32) => {} Quit => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

/// Accepts even records, and gives all that it was sent.
#[session]
pub async fn hospital_server(mut ch: Endpoint<hospital::Server>) -> Result<Vec<String>, Error> {
    let mut seen = Vec::new();
    loop {
        match ch.recv().await? {
            Data(number) => {
                seen.push(number.to_string());
                ch.send(if number % 2 == 0 {
                    Accepted
                } else {
                    Rejected(format!("{number} is odd"))
                })
                .await?;
            }
            Report(text) => {
                seen.push(text);
                ch.send(Accepted).await?;
            }
            Bye => return Ok(seen),
        }
    }
}

/// Lets `admin` in, and finds ten times each key but zero.
#[session]
pub async fn vault_server(mut ch: Endpoint<vault::Server>) -> Result<(), Error> {
    let Login(name) = ch.recv().await?;
    if name != "admin" {
        return ch.send(Denied).await;
    }
    ch.send(Granted).await?;
    while let Get(key) = ch.recv().await? {
        ch.send(if key == 0 { Missing } else { Found(key * 10) }).await?;
    }
    Ok(())
}

/// Whether the login is granted.
#[session]
pub async fn login(ch: &mut Endpoint<vault::Client>, name: &str) -> Result<bool, Error> {
    ch.send(Login(name.to_owned())).await?;
    answer(ch).await
}

#[session]
async fn answer(ch: &mut Endpoint<vault::Client>) -> Result<bool, Error> {
    match ch.recv().await? {
        Granted => Ok(true),
        Denied => Ok(false),
    }
}

// Expected errors quote the lines above by number.
pub mod generic;

pub mod connected;
