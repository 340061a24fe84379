//! A generic protocol that includes another, and code for it that the tests use from another crate.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    /// A login, then any number of swaps.
    #[wire]
    #[derive(Clone, Debug, PartialEq)]
    pub mod cell<T>(Client, Server) {
        login(Client, Server);
        phase Ready;
        loop {
            Client -> Server {
                /// Replaces the value.
                Put {
                    /// What the cell holds from now on.
                    value: T,
                } => {}
                #[cfg(any())]
                Dump => continue,
                Bye => break,
            }
            Server -> Client: Old(T);
        }
    }

    /// Lets a user in, or ends the session.
    pub mod login(Guest, Host) {
        Guest -> Host: User(String);
        Host -> Guest { Welcome => {} Denied => return }
    }
}

/// A helper. Gives whether the user is let in.
#[session]
pub async fn log_in<T>(ch: &mut Endpoint<cell::Client<T>>, user: &str) -> Result<bool, Error> {
    #[cfg(any())]
    ch.send(Dump).await?;
    ch.send(User(user.to_owned())).await?;
    match ch.recv().await? {
        Welcome => Ok(true),
        Denied => Ok(false),
    }
}

/// An exchange. Gives what the cell held.
#[session]
pub async fn swap<T>(
    ch: &mut Endpoint<cell::Client<T>, cell::Ready>,
    value: T,
) -> Result<T, Error> {
    ch.send(Put { value }).await?;
    let Old(old) = ch.recv().await?;
    Ok(old)
}

/// Lets in anyone who has a name. Gives what the cell holds at the end.
#[session]
pub async fn serve<T>(mut ch: Endpoint<cell::Server<T>>, mut held: T) -> Result<T, Error> {
    let User(name) = ch.recv().await?;
    if name.is_empty() {
        ch.send(Denied).await?;
        return Ok(held);
    }
    ch.send(Welcome).await?;
    while let Put { value } = ch.recv().await? {
        ch.send(Old(std::mem::replace(&mut held, value))).await?;
    }
    Ok(held)
}
