//! Sessions over a sink and a stream of whole messages.

use std::{future::ready, io, pin::pin};

use futures_channel::mpsc;
use futures_util::{FutureExt, SinkExt, StreamExt, sink, stream};
use overtake::{Endpoint, Error, ErrorKind, Role, Start, net::Limits, protocol, session};
use tokio::net::TcpStream;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{self, Message, protocol::Role as Side},
};

use crate::tcp_pair;

protocol! {
    #[derive(Debug, PartialEq)]
    mod echo(Client, Server) {
        loop {
            Client -> Server { Say(String) => {} Bye => break }
            Server -> Client: Said(String);
        }
        Server -> Client: Goodbye;
    }
}
use echo::{FromClient, FromServer};

/// Says everything before it reads anything.
#[session]
async fn eager(mut ch: Endpoint<echo::Client>) -> Result<String, Error> {
    for _ in 0..8 {
        ch.send(Say("a".into())).await?;
    }
    ch.send(Bye).await?;
    let mut heard = String::new();
    for _ in 0..8 {
        let Said(text) = ch.recv().await?;
        heard += &text;
    }
    let Goodbye = ch.recv().await?;
    Ok(heard)
}

#[session]
async fn serve(mut ch: Endpoint<echo::Server>, seen: &mut usize) -> Result<(), Error> {
    while let Say(text) = ch.recv().await? {
        *seen += 1;
        ch.send(Said(text)).await?;
    }
    ch.send(Goodbye).await
}

/// Each way has room for one message.
fn narrow(limits: Limits) -> (Endpoint<echo::Client>, Endpoint<echo::Server>) {
    let ((up, requests), (down, replies)) = (mpsc::channel(0), mpsc::channel(0));
    (
        Endpoint::over_messages_with(up, replies.map(io::Result::Ok), limits),
        Endpoint::over_messages(down, requests.map(io::Result::Ok)),
    )
}

async fn over_websocket<R: Role<Sends: Send, Receives: Send>>(
    socket: TcpStream,
    side: Side,
    write: fn(R::Sends) -> String,
    read: fn(&str) -> R::Receives,
) -> Endpoint<R> {
    let (sink, stream) = WebSocketStream::from_raw_socket(socket, side, None).await.split();
    let sink =
        sink.with(move |message| ready(Ok::<_, tungstenite::Error>(Message::text(write(message)))));
    let stream = stream.filter_map(move |frame| {
        ready(match frame {
            Ok(Message::Text(text)) => Some(Ok(read(&text))),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        })
    });
    Endpoint::over_messages(sink, stream)
}

async fn websockets() -> (Endpoint<echo::Client>, Endpoint<echo::Server>) {
    let (a, b) = tcp_pair().await;
    let client = over_websocket(
        a,
        Side::Client,
        |message| if let FromClient::Say(text) = message { text } else { String::new() },
        |text| if text.is_empty() { FromServer::Goodbye } else { FromServer::Said(text.into()) },
    );
    let server = over_websocket(
        b,
        Side::Server,
        |message| if let FromServer::Said(text) = message { text } else { String::new() },
        |text| if text.is_empty() { FromClient::Bye } else { FromClient::Say(text.into()) },
    );
    (client.await, server.await)
}

#[tokio::test]
async fn a_session_runs_over_a_websocket() {
    let ((client, server), mut seen) = (websockets().await, 0);
    assert_eq!(tokio::try_join!(eager(client), serve(server, &mut seen)).unwrap().0, "aaaaaaaa");
}

#[tokio::test]
async fn dropping_an_endpoint_closes_its_websocket() {
    #[session]
    async fn say(ch: &mut Endpoint<echo::Client, Start>) -> Result<(), Error> {
        ch.send(Say("a".into())).await?;
        let Said(_) = ch.recv().await?;
        Ok(())
    }
    let ((mut client, server), mut seen) = (websockets().await, 0);
    let ((), outcome) =
        tokio::join!(async move { say(&mut client).await.unwrap() }, serve(server, &mut seen));
    let error = outcome.unwrap_err();
    assert!(error.is_hang_up(), "{error:?}");
}

#[tokio::test]
async fn a_blocked_send_reads_on_up_to_the_limit() {
    let ((client, server), mut seen) = (narrow(Limits::default()), 0);
    assert_eq!(tokio::try_join!(eager(client), serve(server, &mut seen)).unwrap().0, "aaaaaaaa");

    let (client, server) = narrow(Limits::default().max_buffered_messages(2));
    let error = tokio::join!(eager(client), serve(server, &mut seen)).0.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
}

#[tokio::test]
async fn the_monitor_refuses_a_label_out_of_turn() {
    let replies = stream::iter([io::Result::Ok(FromServer::Goodbye)]);
    let error = eager(Endpoint::over_messages(sink::drain(), replies)).await.unwrap_err();
    assert_eq!(error.to_string(), "the peer sent `Goodbye`; expected `Said`");
}

#[tokio::test]
async fn requests_are_read_although_their_replies_cannot_be_sent() {
    let (closed, mut seen) = (mpsc::channel(0).0, 0);
    let requests = stream::iter((0..10).map(|_| io::Result::Ok(FromClient::Say("a".into()))));
    let error = serve(Endpoint::over_messages(closed, requests), &mut seen).await.unwrap_err();
    assert_eq!((seen, error.kind(), error.is_hang_up()), (10, ErrorKind::Disconnected, false));
}

#[tokio::test]
async fn errors_keep_their_kind() {
    let causes: [(Box<dyn std::error::Error + Send + Sync>, _); 3] = [
        (Error::malformed("not JSON").into(), ErrorKind::Malformed),
        (io::Error::from(io::ErrorKind::ConnectionReset).into(), ErrorKind::Disconnected),
        ("no broker".into(), ErrorKind::Io),
    ];
    for (cause, kind) in causes {
        let endpoint = Endpoint::over_messages(sink::drain(), stream::iter([Err(cause)]));
        assert_eq!(eager(endpoint).await.unwrap_err().kind(), kind);
    }
    let refusing = sink::unfold((), |(), _| ready(Err(Error::malformed("it has no text"))));
    let endpoint = Endpoint::over_messages(refusing, stream::pending::<io::Result<_>>());
    assert_eq!(eager(endpoint).await.unwrap_err().kind(), ErrorKind::Malformed);
}

#[tokio::test]
async fn a_cancelled_receive_loses_nothing() {
    #[session]
    async fn answer(ch: &mut Endpoint<echo::Server, Start>) -> Result<(), Error> {
        match ch.recv().await? {
            Say(text) => ch.send(Said(text)).await?,
            Bye => ch.hang_up(),
        }
        Ok(())
    }
    let ((up, requests), (down, replies)) = (mpsc::unbounded(), mpsc::unbounded());
    // The sender is never dropped, so only closing the sink ends the replies.
    let mut server =
        Endpoint::over_messages(&*Box::leak(Box::new(down)), requests.map(io::Result::Ok));
    assert!(pin!(answer(&mut server)).now_or_never().is_none());
    up.unbounded_send(FromClient::Say("a".into())).unwrap();
    answer(&mut server).await.unwrap();
    drop(server);
    assert_eq!(replies.collect::<Vec<_>>().now_or_never().unwrap(), [FromServer::Said("a".into())]);
}
