//! A connection with a lane of small calls and a lane of bulk data.

use overtake::{Acceptor, Endpoint, Error, Opener, connection, protocol, session};

protocol! {
    #[wire]
    pub mod call(Caller, Callee) { Caller -> Callee: Ask(u64); Callee -> Caller: Answer(u64); }

    #[wire]
    pub mod bulk(Source, Sink) {
        loop { Source -> Sink { Chunk(Vec<u8>) => {} Done => break } }
        Sink -> Source: Received(usize);
    }
}

connection! {
    #[wire]
    pub mod link(Client, Server) {
        calls: many call(Client, Server);
        bulk: bulk(Client, Server);
    }
}

#[session]
pub async fn ask(calls: &Opener<call::Caller>, number: u64) -> Result<u64, Error> {
    let mut ch: Endpoint<call::Caller> = calls.open().await?;
    ch.send(Ask(number)).await?;
    let Answer(answer) = ch.recv().await?;
    Ok(answer)
}

#[session]
pub async fn answer(mut ch: Endpoint<call::Callee>) -> Result<(), Error> {
    let Ask(number) = ch.recv().await?;
    ch.send(Answer(number + 1)).await
}

/// Answers each call in a task of its own.
pub async fn serve(mut calls: Acceptor<call::Callee>) {
    while let Some(call) = calls.accept().await.expect("the connection is sound") {
        tokio::spawn(answer(call));
    }
}
