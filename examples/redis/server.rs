//! A server that answers with `feed`, and so makes one write for each batch that it reads.

use std::{io, sync::Arc, time::Duration};

use bytes::Bytes;
use overtake::{End, Endpoint, Error, net::Limits, session};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::timeout,
};

use crate::{
    broker::{Broker, Inbox},
    format::{MAX_COMMAND, ServerFormat},
    protocol::redis,
    store::Store,
};

/// How far a client may send ahead while it reads no replies. Past that it is cut off.
const MAX_UNREAD: usize = 64 << 20;
/// How much of a client's input is discarded after the last reply, and for how long.
const MAX_DISCARDED: u64 = 256 << 20;
const MAX_DISCARDING: Duration = Duration::from_secs(5);

#[session(subtyping = "fair")]
async fn answer(
    mut ch: Endpoint<redis::Server>,
    store: &Store,
    broker: &Broker,
    inbox: &mut Inbox<'_>,
) -> Result<Endpoint<redis::Server, End>, Error> {
    loop {
        // Commands that are already buffered never wait, so give other clients a turn.
        tokio::task::coop::consume_budget().await;
        match ch.recv().await? {
            Ping => ch.feed(Pong).await?,
            Echo(text) => ch.feed(Value(text)).await?,
            Get(key) => match store.get(&key) {
                Some(value) => ch.feed(Value(value)).await?,
                None => ch.feed(Nil).await?,
            },
            Set(key, value) => {
                store.set(key, value);
                ch.feed(Done).await?;
            }
            Del(keys) => ch.feed(Integer(store.delete(&keys))).await?,
            Incr(key) => match store.increment(key) {
                Ok(number) => ch.feed(Integer(number)).await?,
                Err(error) => ch.feed(Failed(error.into())).await?,
            },
            Publish(post) => ch.feed(Integer(broker.publish(&post))).await?,
            Subscribe(channel) => {
                let count = inbox.subscribe(&channel);
                ch.feed(Subscribed(channel, count)).await?;
                if !stream(&mut ch, inbox).await? {
                    break;
                }
            }
            Unsubscribe(channel) => ch.feed(Left(Some(channel))).await?,
            UnsubscribeAll => ch.feed(Left(None)).await?,
            Invalid(error) => ch.feed(Failed(error)).await?,
            Garbled(error) => break ch.send(Failed(error)).await?,
            Quit => break ch.send(Done).await?,
        }
    }
    Ok(ch.at::<End>())
}

/// Sends posts, and polls for commands, until no subscription is left. Says if the session goes on.
#[session]
async fn stream(ch: &mut Endpoint<redis::Server>, inbox: &mut Inbox<'_>) -> Result<bool, Error> {
    loop {
        tokio::select! {
            post = inbox.next() => {
                ch.feed(Message(post)).await?;
                catch_up(ch, inbox).await?;
            }
            command = ch.recv() => match command? {
                Subscribe(channel) => {
                    pause(ch, inbox).await?;
                    let count = inbox.subscribe(&channel);
                    ch.feed(Subscribed(channel, count)).await?;
                }
                Unsubscribe(channel) => {
                    let count = inbox.unsubscribe(&channel);
                    pause(ch, inbox).await?;
                    if count == 0 {
                        ch.feed(Left(Some(channel))).await?;
                        return Ok(true);
                    }
                    ch.feed(Unsubscribed(channel, count)).await?;
                }
                UnsubscribeAll => {
                    let mut channels = inbox.unsubscribe_all();
                    pause(ch, inbox).await?;
                    while channels.len() > 1 && let Some(channel) = channels.pop() {
                        ch.feed(Unsubscribed(channel, channels.len())).await?;
                    }
                    ch.feed(Left(channels.pop())).await?;
                    return Ok(true);
                }
                Ping => {
                    pause(ch, inbox).await?;
                    ch.feed(Alive(Bytes::new())).await?;
                }
                Echo(text) => {
                    pause(ch, inbox).await?;
                    ch.feed(Alive(text)).await?;
                }
                Invalid(error) => {
                    pause(ch, inbox).await?;
                    ch.feed(Failed(error)).await?;
                }
                Garbled(error) => {
                    pause(ch, inbox).await?;
                    ch.send(Failed(error)).await?;
                    return Ok(false);
                }
                Quit => {
                    pause(ch, inbox).await?;
                    ch.send(Done).await?;
                    return Ok(false);
                }
            },
        }
    }
}

/// Sends what has been published so far.
#[session]
async fn catch_up(ch: &mut Endpoint<redis::Server>, inbox: &mut Inbox<'_>) -> Result<(), Error> {
    for _ in 0..inbox.waiting() {
        let post = inbox.next().await;
        ch.feed(Message(post)).await?;
    }
    Ok(())
}

/// Ends the stream, so that a reply may follow. It does not overtake a post.
#[session]
async fn pause(ch: &mut Endpoint<redis::Server>, inbox: &mut Inbox<'_>) -> Result<(), Error> {
    catch_up(ch, inbox).await?;
    ch.feed(Pause).await
}

/// Closing with input unread resets the connection. A client that is still writing, as one is whose
/// command was too large, would then get that error in place of the last reply.
async fn close(ch: Endpoint<redis::Server, End>) -> io::Result<()> {
    let (mut socket, _) = ch.detach::<TcpStream>()?;
    let discard = async {
        socket.shutdown().await?;
        tokio::io::copy(&mut socket.take(MAX_DISCARDED), &mut tokio::io::sink()).await
    };
    // The reply has been written, so whatever the client does now is no error.
    let _ = timeout(MAX_DISCARDING, discard).await;
    Ok(())
}

async fn serve(socket: TcpStream, store: &Store, broker: &Broker) -> io::Result<()> {
    // The format refuses a large command before this limit does, and with a reply.
    let limits = Limits::default().max_frame(2 * MAX_COMMAND).max_buffered(MAX_UNREAD);
    let ch = Endpoint::over_format(socket, ServerFormat::default(), limits);
    let mut inbox = broker.inbox();
    let overflow = inbox.overflow();
    tokio::select! {
        ended = answer(ch, store, broker, &mut inbox) => match ended {
            Ok(ch) => close(ch).await,
            Err(error) if error.is_hang_up() => Ok(()),
            Err(error) => Err(error.into()),
        },
        () = overflow => Err(io::Error::other("the subscriber has fallen too far behind")),
    }
}

/// Serves each connection in a task of its own, for ever.
pub async fn listen(listener: TcpListener) {
    let shared = Arc::new((Store::default(), Broker::default()));
    loop {
        match listener.accept().await {
            Ok((socket, peer)) => {
                let shared = shared.clone();
                tokio::spawn(async move {
                    let (store, broker) = &*shared;
                    serve(socket, store, broker)
                        .await
                        .inspect_err(|error| eprintln!("{peer}: {error}"))
                });
            }
            // A failure, as when file descriptors run out, passes: so wait and try again.
            Err(error) => {
                eprintln!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}
