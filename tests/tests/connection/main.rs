//! Many conversations on one connection.
#![deny(warnings, clippy::pedantic)]

mod calls;
mod closing;
mod declarations;
mod flow;
mod frames;
mod real_protocols;
mod routed;

use std::time::Duration;

use overtake::{
    Acceptor, Driver, Endpoint, Error, ErrorKind, Opener, Start, connection, net::Limits, protocol,
    session,
};
use tokio::io::duplex;

protocol! {
    #[wire]
    #[derive(Debug)]
    mod query(Client, Server) { loop { Client -> Server: Sql(String); Server -> Client: Count(usize); } }

    #[wire]
    #[derive(Debug)]
    mod notice(Writer, Reader) { loop { Writer -> Reader: Notice(Vec<u8>); } }

    #[wire]
    #[derive(Debug)]
    mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); }
}

connection! {
    #[wire]
    mod db(Client, Server) {
        queries: query(Client, Server);
        notices: notice(Server, Client);
        calls: many call(Client, Server);
        callbacks: many call(Server, Client);
    }
}

/// Both sides over a stream that holds little, and their drivers.
fn undriven(limits: Limits) -> (db::Client, db::Server, [Driver; 2]) {
    let (near, far) = duplex(1 << 12);
    let ((client, ours), (server, theirs)) =
        (db::Client::over_stream_with(near, limits), db::Server::over_stream_with(far, limits));
    (client, server, [ours, theirs])
}

fn over_a_stream(limits: Limits) -> (db::Client, db::Server) {
    let (client, server, drivers) = undriven(limits);
    spawn_all(drivers);
    (client, server)
}

fn in_memory_and_over_a_stream() -> [(db::Client, db::Server); 2] {
    [db::channel(), over_a_stream(Limits::default())]
}

#[session]
async fn count(ch: &mut Endpoint<query::Client, Start>, sql: &str) -> Result<usize, Error> {
    ch.send(Sql(sql.to_owned())).await?;
    let Count(count) = ch.recv().await?;
    Ok(count)
}

/// Gives the length of each query.
#[session]
async fn serve_queries(mut ch: Endpoint<query::Server>) -> Result<(), Error> {
    loop {
        let Sql(sql) = ch.recv().await?;
        ch.send(Count(sql.len())).await?;
    }
}

#[session]
async fn notify(ch: &mut Endpoint<notice::Writer, Start>, bytes: Vec<u8>) -> Result<(), Error> {
    ch.send(Notice(bytes)).await
}

#[session]
async fn next_notice(ch: &mut Endpoint<notice::Reader, Start>) -> Result<Vec<u8>, Error> {
    let Notice(bytes) = ch.recv().await?;
    Ok(bytes)
}

#[session]
async fn ask(calls: &Opener<call::Caller>, number: u32) -> Result<u32, Error> {
    let mut ch: Endpoint<call::Caller> = calls.open().await?;
    ch.send(Ask(number)).await?;
    let Answer(answer) = ch.recv().await?;
    Ok(answer)
}

/// Gives the number plus one, after that many milliseconds.
#[session]
async fn answer(mut ch: Endpoint<call::Callee>) -> Result<(), Error> {
    let Ask(number) = ch.recv().await?;
    tokio::time::sleep(Duration::from_millis(number.into())).await;
    ch.send(Answer(number + 1)).await
}

async fn serve_calls(mut calls: Acceptor<call::Callee>) -> Result<(), Error> {
    while let Some(call) = calls.accept().await? {
        tokio::spawn(answer(call));
    }
    Ok(())
}

/// What `work` gives before every task has to wait. It needs a paused clock.
async fn unless_stuck<T>(work: impl Future<Output = T>) -> Option<T> {
    tokio::time::timeout(Duration::from_secs(1000), work).await.ok()
}

/// Runs the other tasks until they all wait. It needs a paused clock.
async fn settle() {
    tokio::time::sleep(Duration::from_millis(1)).await;
}

fn kind<T>(result: Result<T, Error>) -> Option<ErrorKind> {
    result.err().map(|error| error.kind())
}

fn spawn_all(drivers: [Driver; 2]) {
    drop(drivers.map(tokio::spawn));
}
