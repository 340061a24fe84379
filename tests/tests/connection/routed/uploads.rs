//! Conversations in which the peer sends more than once, at the limits.

use std::io;

use futures_channel::mpsc::unbounded;
use futures_util::{StreamExt, stream};
use overtake::{
    Error, ErrorKind, connection,
    connection::{Route, Router, WhenFull},
    net::Limits,
    protocol,
};

use crate::{kind, settle};

protocol! {
    mod upload(Client, Server) { loop { Client -> Server: Part; Server -> Client: Saved; } }
    mod form(Client, Server) { Client -> Server: Part; Client -> Server: Part; Server -> Client: Saved; }
}

connection! {
    mod files(Client, Server) { upload: upload(Client, Server); forms: many form(Client, Server); }
}

/// Each incoming frame is its own route, and each outgoing one is the id of a conversation that is declined.
struct AsTold;

type Frame = Route<files::Lane, u8>;

impl Router for AsTold {
    type Side = files::Server;
    type Incoming = Frame;
    type Outgoing = Option<u8>;
    type Id = u8;

    fn route(&mut self, frame: &Frame) -> Result<Frame, Error> {
        Ok(frame.clone())
    }

    fn decode(
        &mut self,
        lane: files::Lane,
        _: Frame,
        _: &[&str],
        messages: &mut Vec<files::FromClient>,
    ) -> Result<(), Error> {
        messages.push(match lane {
            files::Lane::Upload => files::FromClient::Upload(upload::FromClient::Part),
            files::Lane::Forms => files::FromClient::Forms(form::FromClient::Part),
        });
        Ok(())
    }

    fn encode(
        &mut self,
        _: files::FromServer,
        _: Option<&u8>,
        _: &mut Vec<Option<u8>>,
    ) -> Result<(), Error> {
        Ok(())
    }

    fn when_full(&mut self, _: files::Lane) -> WhenFull {
        WhenFull::End
    }

    fn decline(&mut self, _: files::Lane, id: Option<&u8>, frames: &mut Vec<Option<u8>>) {
        frames.push(id.copied());
    }
}

fn serve(frames: Vec<Frame>) -> (files::Server, impl futures_util::Stream<Item = Option<u8>>) {
    let (sink, declined) = unbounded();
    let stream = stream::iter(frames).map(Ok::<_, io::Error>).chain(stream::pending());
    let limits = Limits::default().max_conversations(1).max_buffered_messages(3);
    let (server, driver) = files::Server::over_frames(sink, stream, AsTold, limits);
    tokio::spawn(driver);
    (server, declined)
}

#[tokio::test(start_paused = true)]
async fn one_over_the_limit_is_declined_though_the_peer_sends_next() {
    let (_server, mut declined) =
        serve(vec![Route::Opens(files::Lane::Forms, 1), Route::Opens(files::Lane::Forms, 2)]);
    assert_eq!(declined.next().await, Some(Some(2)));
}

#[tokio::test(start_paused = true)]
async fn early_frames_in_a_full_queue_can_still_be_read() {
    let (server, _declined) = serve(vec![Route::To(files::Lane::Upload); 5]);
    settle().await;
    let mut upload = server.upload.monitored();
    for _ in 0..3 {
        upload.recv_early().await.unwrap();
    }
    assert_eq!(kind(upload.recv_early().await), Some(ErrorKind::TooLarge));
}

#[tokio::test]
async fn a_stream_that_ends_inside_a_frame_is_an_error() {
    let cut = stream::iter([Err(io::Error::from(io::ErrorKind::UnexpectedEof))]);
    let (_server, driver) =
        files::Server::over_frames(unbounded().0, cut, AsTold, Limits::default());
    assert_eq!(kind(driver.await), Some(ErrorKind::Disconnected));
}
