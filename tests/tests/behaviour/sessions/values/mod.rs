//! Messages as values, and the rest of the state that is followed.

mod bare_labels;
mod comparisons;
mod configured;
mod forwarding;
mod in_macros;
mod left_alone;
mod messages;
mod returned;
mod state;

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    #[derive(Clone, Debug, PartialEq)]
    #[wire]
    pub mod kv(Client, Server) {
        loop {
            Client -> Server {
                Get(u32) => Server -> Client: Found(u32) | Missing | Failed(String),
                Set(u32, u32) => Server -> Client: Stored | Failed(String),
                Bye => break,
            }
        }
    }
}

/// Finds ten times each key but 0, and fails on 13. Gives all that it was sent.
#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<Vec<kv::FromClient>, Error> {
    let mut seen = Vec::new();
    loop {
        let command = ch.recv().await?;
        seen.push(command.clone());
        let reply = match command {
            Get(13) | Set(13, _) => Failed("unlucky".into()),
            Get(0) => Missing,
            Get(key) => Found(key * 10),
            Set(..) => Stored,
            Bye => return Ok(seen),
        };
        ch.send(reply).await?;
    }
}

/// Runs `client` against that server. Gives its result, and what the server was sent.
async fn run<T, E: std::fmt::Debug>(
    client: impl AsyncFnOnce(Endpoint<kv::Client>) -> Result<T, E>,
) -> (T, String) {
    let (ours, theirs) = kv::channel();
    let (result, seen) = tokio::join!(client(ours), serve(theirs));
    (result.unwrap(), format!("{:?}", seen.unwrap()))
}

/// What `server` answers to `Get(0)`, `Get(2)` and `Set(1, 1)`.
async fn answers(server: impl AsyncFnOnce(Endpoint<kv::Server>) -> Result<(), Error>) -> String {
    #[session]
    async fn ask(mut ch: Endpoint<kv::Client>) -> Result<String, Error> {
        ch.send(Get(0)).await?;
        ch.send(Get(2)).await?;
        ch.send(Set(1, 1)).await?;
        ch.send(Bye).await?;
        Ok(format!("{:?} {:?} {:?}", ch.recv().await?, ch.recv().await?, ch.recv().await?))
    }
    let (ours, theirs) = kv::channel();
    let (got, ended) = tokio::join!(ask(ours), server(theirs));
    ended.unwrap();
    got.unwrap()
}
