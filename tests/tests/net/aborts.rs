//! The message that leads to `abort` reaches a peer that is still writing.

use std::{io, time::Duration};

use futures_util::FutureExt;
use overtake::{Endpoint, Error, ErrorKind, net::Limits, protocol, session};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

use crate::{frame, script::Script, tcp_pair};

protocol! {
    #[wire]
    #[derive(Debug)]
    mod upload(Client, Server) {
        loop {
            Client -> Server: Part(Vec<u8>);
            Server -> Client { Saved => {} Full(Vec<u8>) => abort }
        }
    }
}

/// Sends far more than a socket holds before it reads. Gives the size of the server's last words.
#[session(subtyping = "fair")]
async fn flood(mut ch: Endpoint<upload::Client>, parts: usize) -> anyhow::Result<usize> {
    for _ in 0..parts {
        ch.send(Part(vec![1; 100_000])).await?;
    }
    while ch.expects() {
        if let Full(words) = ch.recv().await? {
            return Ok(words.len());
        }
    }
    anyhow::bail!("every part was saved")
}

#[session]
async fn refuse(mut ch: Endpoint<upload::Server>, size: usize) -> Result<(), Error> {
    let Part(_) = ch.recv().await?;
    ch.send(Full(vec![2; size])).await
}

#[session]
async fn refuse_early(mut ch: Endpoint<upload::Server>, size: usize) -> Result<(), Error> {
    ch.send(Full(vec![2; size])).await?;
    let Part(_) = ch.recv().await?;
    Ok(())
}

#[tokio::test]
async fn unread_input_does_not_reset_the_connection() {
    // What the server discards does not count against its limit.
    let limits = Limits::default().max_buffered(1 << 20).max_close_wait(Duration::from_secs(45));
    for (size, is_early) in [(1, false), (500_000, false), (1, true), (50_000, true)] {
        let (near, far) = tcp_pair().await;
        let server = Endpoint::over_stream_with(far, limits);
        let server = if is_early {
            refuse_early(server, size).boxed()
        } else {
            refuse(server, size).boxed()
        };
        let (heard, told) = tokio::join!(flood(Endpoint::over_stream(near), 100), server);
        assert_eq!((heard.unwrap(), told.unwrap()), (size, ()));
    }
}

#[tokio::test]
async fn the_sender_shuts_down_writing_and_then_waits_for_the_peer_to_close() {
    let (mut near, far) = duplex(64);
    let limits = Limits::default().max_close_wait(Duration::from_secs(45));
    let server = tokio::spawn(refuse(Endpoint::over_stream_with(far, limits), 0));
    near.write_all(&frame("Part", b"\xc4\0")).await.unwrap();
    let mut written = Vec::new();
    near.read_to_end(&mut written).await.unwrap();
    assert_eq!(written, frame("Full", b"\xc4\0"));
    near.write_all(&vec![0xff; 10_000]).await.unwrap();
    assert!(!server.is_finished());
    drop(near);
    server.await.unwrap().unwrap();
}

#[tokio::test]
async fn a_peer_that_writes_for_ever_is_left_after_the_limit() {
    let (mut near, far) = duplex(1024);
    let limits = Limits::default().max_close_wait(Duration::from_millis(20));
    let writing = async {
        near.write_all(&frame("Part", b"\xc4\0")).await.unwrap();
        while near.write_all(&[0; 1024]).await.is_ok() {}
    };
    tokio::join!(refuse(Endpoint::over_stream_with(far, limits), 0), writing).0.unwrap();
}

#[tokio::test]
async fn a_failed_write_does_not_hide_it() {
    let mut script = Script::new(&frame("Full", b"\xc4\x01\x07"));
    script.write_failure = Some(io::ErrorKind::BrokenPipe);
    assert_eq!(flood(Endpoint::over_stream(script), 300).await.unwrap(), 1);

    let mut silent = Script::new(b"");
    silent.write_failure = Some(io::ErrorKind::BrokenPipe);
    let error = flood(Endpoint::over_stream(silent), 300).await.unwrap_err();
    assert_eq!(error.downcast::<Error>().unwrap().kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn a_peer_that_reads_nothing_is_left_after_the_limit() {
    let (mut near, far) = duplex(1024);
    let limits = Limits::default().max_close_wait(Duration::from_millis(20));
    let writing = async {
        near.write_all(&frame("Part", b"\xc4\0")).await.unwrap();
        while near.write_all(&[0; 1024]).await.is_ok() {}
    };
    let (told, ()) = tokio::join!(refuse(Endpoint::over_stream_with(far, limits), 5000), writing);
    assert_eq!(told.unwrap_err().kind(), ErrorKind::Disconnected);
}

#[session]
async fn refuse_early_and_poll(mut ch: Endpoint<upload::Server>) -> Result<(), Error> {
    ch.send(Full(Vec::new())).await?;
    while ch.expects() {
        if let Ok(part) = tokio::time::timeout(Duration::from_millis(1), ch.recv()).await {
            part?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_poll_also_waits_for_the_peer_to_close() {
    let (mut near, far) = duplex(64);
    let limits = Limits::default().max_close_wait(Duration::from_secs(45));
    let server = tokio::spawn(refuse_early_and_poll(Endpoint::over_stream_with(far, limits)));
    near.write_all(&frame("Part", b"\xc4\0")).await.unwrap();
    near.write_all(&vec![0xff; 10_000]).await.unwrap();
    drop(near);
    server.await.unwrap().unwrap();
}

protocol! {
    #[wire]
    mod queue(Client, Server) {
        loop { Client -> Server { Pop => Server -> Client: Item, Stop => abort } }
    }
}

#[session]
async fn pop_and_stop(
    mut ch: Endpoint<queue::Client>,
    pops: usize,
    items: &mut usize,
) -> Result<(), Error> {
    let request =
        |index| if index < pops { queue::FromClient::Pop } else { queue::FromClient::Stop };
    ch.pipeline(
        2,
        0..=pops,
        |index| request(index),
        |Item| {
            *items += 1;
            Ok(())
        },
    )
    .await?;
    ch.hang_up();
    Ok(())
}

#[tokio::test]
async fn a_pipeline_that_aborts_gets_its_replies_and_waits_for_the_peer_to_close() {
    for pops in [0, 1] {
        let (mut near, far) = duplex(64);
        let limits = Limits::default().max_close_wait(Duration::from_secs(45));
        let server = async move {
            let requests = [frame("Pop", b"").repeat(pops), frame("Stop", b"")].concat();
            near.read_exact(&mut vec![0; requests.len()]).await.unwrap();
            near.write_all(&frame("Item", b"").repeat(pops)).await.unwrap();
            near.write_all(&vec![0xff; 10_000]).await.unwrap();
        };
        let mut items = 0;
        let (stopped, ()) = tokio::join!(
            pop_and_stop(Endpoint::over_stream_with(far, limits), pops, &mut items),
            server
        );
        assert_eq!((stopped.unwrap_err().kind(), items), (ErrorKind::Disconnected, pops));
    }
}
