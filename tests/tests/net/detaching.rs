//! Getting the stream back, and going on over another.

use std::{io, pin::pin};

use futures_util::{FutureExt, sink, stream};
use overtake::{
    End, Endpoint, Error, ErrorKind,
    net::{BytesMut, Format, Limits},
    protocol, session,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, BufStream, DuplexStream, duplex},
    net::TcpStream,
};

use crate::{frame, script::Script, tcp_pair};

protocol! {
    #[wire]
    mod hello(Client, Server) { Client -> Server: Upgrade; Server -> Client: Go; }

    #[wire]
    mod notes(Client, Server) {
        Client -> Server: Open;
        phase Ready;
        loop { Client -> Server { Note(u8) => {} Close => break } }
    }
}

#[session]
async fn ask(mut ch: Endpoint<hello::Client>) -> Result<Endpoint<hello::Client, End>, Error> {
    ch.send(Upgrade).await?;
    let Go = ch.recv().await?;
    Ok(ch.at::<End>())
}

#[session]
async fn agree(mut ch: Endpoint<hello::Server>) -> Result<Endpoint<hello::Server, End>, Error> {
    let Upgrade = ch.recv().await?;
    ch.send(Go).await?;
    Ok(ch.at::<End>())
}

#[session]
async fn open(
    mut ch: Endpoint<notes::Server>,
) -> Result<Endpoint<notes::Server, notes::Ready>, Error> {
    let Open = ch.recv().await?;
    Ok(ch.at::<notes::Ready>())
}

#[session]
async fn collect(mut ch: Endpoint<notes::Server, notes::Ready>) -> Result<Vec<u8>, Error> {
    let mut all = Vec::new();
    while let Note(note) = ch.recv().await? {
        all.push(note);
    }
    Ok(all)
}

fn two_notes() -> Vec<u8> {
    [frame("Open", b""), frame("Note", &[1]), frame("Note", &[2]), frame("Close", b"")].concat()
}

#[tokio::test]
async fn a_socket_is_used_again_after_the_session() {
    let (a, b) = tcp_pair().await;
    let (a, b) = tokio::join!(ask(Endpoint::over_stream(a)), agree(Endpoint::over_stream(b)));
    let (mut a, _) = a.unwrap().detach::<TcpStream>().unwrap();
    let (mut b, _) = b.unwrap().detach::<TcpStream>().unwrap();
    b.write_u8(7).await.unwrap();
    a.write_u8(8).await.unwrap();
    assert_eq!((a.read_u8().await.unwrap(), b.read_u8().await.unwrap()), (7, 8));
}

#[tokio::test]
async fn nothing_is_read_beyond_the_last_frame() {
    let script = Script::new(&[frame("Go", b""), vec![7]].concat());
    let (stream, _) = ask(Endpoint::over_stream(script)).await.unwrap().detach::<Script>().unwrap();
    let (mut script, unread) = stream.into_parts();
    assert_eq!((unread.len(), script.read_u8().await.unwrap()), (0, 7));
}

#[tokio::test]
async fn what_the_last_send_swept_up_comes_first() {
    let (ours, mut peer) = duplex(64);
    peer.write_all(&[frame("Upgrade", b""), vec![1, 2]].concat()).await.unwrap();
    let ended = agree(Endpoint::over_stream(ours)).await.unwrap();
    let (mut stream, _) = ended.detach::<DuplexStream>().unwrap();
    peer.write_u8(3).await.unwrap();
    for byte in 1..=3 {
        assert_eq!(stream.read_u8().await.unwrap(), byte);
    }
}

#[tokio::test]
async fn a_session_goes_on_at_its_phase_after_a_wrong_type() {
    let ready = open(Endpoint::over_stream(Script::new(&two_notes()))).await.unwrap();
    let refused = ready.detach::<TcpStream>().unwrap_err();
    assert_eq!(refused.error.kind(), ErrorKind::NotDetachable);
    assert!(refused.to_string().contains("Script`, not a `tokio::net"), "{refused}");
    let (stream, resume) = refused.endpoint.detach::<Script>().unwrap();
    assert_eq!(collect(resume.over_stream(BufStream::new(stream))).await.unwrap(), [1, 2]);
}

#[tokio::test]
async fn a_session_goes_on_over_messages() {
    let ready = open(Endpoint::over_stream(Script::new(&two_notes()))).await.unwrap();
    let (stream, resume) = ready.detach::<Script>().unwrap();
    assert_eq!(stream.into_parts().1, two_notes()[frame("Open", b"").len()..]);
    let rest = [notes::FromClient::Note(9), notes::FromClient::Close].map(io::Result::Ok);
    let resumed = resume.over_messages(sink::drain(), stream::iter(rest));
    let refused = resumed.detach::<Script>().unwrap_err();
    assert_eq!(collect(*refused.endpoint).await.unwrap(), [9]);
}

#[tokio::test]
async fn the_limits_carry_over() {
    let limits = Limits::default().max_frame(frame("Open", b"").len());
    let ready = open(Endpoint::over_stream_with(Script::new(&two_notes()), limits)).await.unwrap();
    let (stream, resume) = ready.detach::<Script>().unwrap();
    assert_eq!(collect(resume.over_stream(stream)).await.unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_dead_endpoint_is_an_error() {
    let mut dead = Endpoint::<hello::Client>::over_stream(Script::default());
    dead.hang_up();
    assert_eq!(dead.detach::<Script>().unwrap_err().error.kind(), ErrorKind::Dead);
}

#[tokio::test]
async fn a_lost_send_is_an_error() {
    #[session]
    async fn begin(mut ch: Endpoint<notes::Client>) -> Result<(), Error> {
        ch.send(Open).await?;
        ch.at::<notes::Ready>().detach::<Script>()?;
        Ok(())
    }
    let mut script = Script::new(b"unread");
    script.write_failure = Some(io::ErrorKind::BrokenPipe);
    let error = begin(Endpoint::over_stream(script)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn a_part_of_a_message_inside_a_format_is_not_dropped() {
    struct Swallows;
    impl Format<hello::Server> for Swallows {
        fn encode(&mut self, _: hello::FromServer, _: &mut BytesMut) -> Result<(), Error> {
            Ok(())
        }
        fn decode(
            &mut self,
            input: &mut BytesMut,
            _: &[&str],
        ) -> Result<Option<hello::FromClient>, Error> {
            input.clear();
            Ok(None)
        }
    }
    #[session]
    async fn wait(ch: &mut Endpoint<hello::Server, overtake::Start>) -> Result<(), Error> {
        let Upgrade = ch.recv().await?;
        ch.hang_up();
        Ok(())
    }
    let (ours, mut peer) = duplex(64);
    peer.write_u8(1).await.unwrap();
    let mut endpoint = Endpoint::over_format(ours, Swallows, Limits::default());
    assert!(pin!(wait(&mut endpoint)).now_or_never().is_none());
    let refused = endpoint.detach::<DuplexStream>().unwrap_err();
    assert_eq!(
        refused.to_string(),
        "cannot detach the stream: the format holds a part of a message"
    );
}
