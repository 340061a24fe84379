//! `barrier;`: no send after it may overtake a message before it.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

protocol! {
    #[derive(Debug)]
    mod assist(Editor, Server) {
        Editor -> Server: Initialize;
        Server -> Editor: Capabilities;
        barrier;
        loop {
            Editor -> Server {
                Hover(u32) => Server -> Editor: Text(u32),
                Reload => { Server -> Editor: Text(u32); barrier; }
                Exit => break,
            }
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<assist::Server>) -> Result<(), Error> {
    let Initialize = ch.recv().await?;
    // The editor can send nothing early here, so the poll need handle nothing.
    assert!(ch.try_recv()?.is_none());
    ch.send(Capabilities).await?;
    loop {
        match ch.recv().await? {
            Hover(line) => ch.send(Text(line)).await?,
            Reload => ch.send(Text(0)).await?,
            Exit => return Ok(()),
        }
    }
}

#[tokio::test]
async fn sends_overtake_each_other_on_either_side_of_it() {
    #[session]
    async fn patient(mut ch: Endpoint<assist::Editor>) -> Result<u32, Error> {
        ch.send(Initialize).await?;
        let Capabilities = ch.recv().await?;
        ch.send(Hover(1)).await?;
        ch.send(Reload).await?;
        let (Text(mut sum), Text(_)) = (ch.recv().await?, ch.recv().await?);
        ch.pipeline(4, 2..6, Hover, |Text(line)| {
            sum += line;
            Ok(())
        })
        .await?;
        ch.send(Exit).await?;
        Ok(sum)
    }

    let (editor, server) = assist::channel();
    assert_eq!(tokio::try_join!(patient(editor), serve(server)).unwrap(), (15, ()));
}

#[tokio::test]
async fn the_monitor_judges_it_at_the_receive_that_crosses_it() {
    let (editor, server) = assist::channel();
    let (mut editor, mut server) = (editor.monitored(), server.monitored());
    editor.send(assist::FromEditor::Initialize).await.unwrap();
    let line = line!() + 1;
    editor.send(assist::FromEditor::Hover(1)).await.unwrap();
    server.send(assist::FromServer::Capabilities).await.unwrap();
    let error = editor.recv().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Violation);
    let text = error.to_string();
    assert!(text.contains("`barrier`") && text.contains(&format!("barriers.rs:{line}:")), "{text}");
}

#[tokio::test]
async fn a_poll_refuses_a_message_that_was_sent_past_it() {
    let (editor, server) = assist::channel();
    let mut editor = editor.monitored();
    editor.send(assist::FromEditor::Initialize).await.unwrap();
    editor.send(assist::FromEditor::Hover(1)).await.unwrap();
    assert_eq!(serve(server).await.unwrap_err().kind(), ErrorKind::Unexpected);
}

#[test]
fn it_is_in_the_session_type() {
    assert!(assist::Server::SESSION_TYPE.starts_with("?Initialize;!Capabilities;@barrier;"));
}
