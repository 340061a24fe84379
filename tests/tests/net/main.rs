//! Sessions over byte streams.
#![deny(warnings, clippy::pedantic)]

mod aborts;
mod agreement;
mod back_pressure;
mod bounds;
mod closing;
mod composed;
mod departures;
mod detaching;
mod early;
mod failing_sinks;
mod faults;
mod feeding;
mod flow;
mod format;
mod hang_ups;
mod last_messages;
mod messages;
mod operators;
mod pacing;
mod payload;
mod roles;
mod script;
mod single_polls;
mod table;
mod transports;
mod unflushed;
mod versions;

use overtake::{Endpoint, Error, protocol, session};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Record {
    name: String,
    tags: Vec<u16>,
}

protocol! {
    #[wire]
    #[derive(Debug, PartialEq)]
    mod files(Client, Server) {
        loop {
            Client -> Server { Put(u32, Vec<u8>) => {} Bye => break }
            Server -> Client: Stored(Record) | Echo(Vec<u8>) | Full;
        }
        Server -> Client: Goodbye;
    }
}

/// Sends two requests and `Bye` before it reads anything.
#[session]
async fn eager_client(
    mut ch: Endpoint<files::Client>,
    data: Vec<u8>,
) -> Result<[files::FromServer; 2], Error> {
    ch.send(Put(1, data.clone())).await?;
    ch.send(Put(300, data)).await?;
    ch.send(Bye).await?;
    let replies = [ch.recv().await?, ch.recv().await?];
    let Goodbye = ch.recv().await?;
    Ok(replies)
}

/// Stores key 1, and echoes the others.
#[session]
async fn server(mut ch: Endpoint<files::Server>) -> Result<(), Error> {
    while let Put(key, data) = ch.recv().await? {
        let record = Record { name: "é".into(), tags: vec![1, 256] };
        ch.send(if key == 1 { Stored(record) } else { Echo(data) }).await?;
    }
    ch.send(Goodbye).await
}

/// The bytes of `eager_client` with the data `[7, 255]`. They never change.
const REQUESTS: &[u8] = b"\0\0\0\x09\x03Put\x01\xc4\x02\x07\xff\
    \0\0\0\x0b\x03Put\xcd\x01\x2c\xc4\x02\x07\xff\
    \0\0\0\x04\x03Bye";

/// The bytes that `server` answers them with. They never change either.
const REPLIES: &[u8] = b"\0\0\0\x1a\x06Stored\x82\xa4name\xa2\xc3\xa9\xa4tags\x92\x01\xcd\x01\x00\
    \0\0\0\x09\x04Echo\xc4\x02\x07\xff\
    \0\0\0\x08\x07Goodbye";

fn frame(label: &str, payloads: &[u8]) -> Vec<u8> {
    let length = u32::try_from(1 + label.len() + payloads.len()).unwrap();
    [&length.to_be_bytes()[..], &[u8::try_from(label.len()).unwrap()], label.as_bytes(), payloads]
        .concat()
}

async fn tcp_pair() -> (tokio::net::TcpStream, tokio::net::TcpStream) {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let connecting = tokio::net::TcpStream::connect(listener.local_addr().unwrap());
    let (ours, (theirs, _)) = tokio::try_join!(connecting, listener.accept()).unwrap();
    (ours, theirs)
}
