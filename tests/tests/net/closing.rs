//! What arrives when one side closes first.

use std::sync::Arc;

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::{io::AsyncReadExt, net::TcpStream};
use tokio_rustls::{
    TlsAcceptor, TlsConnector, client,
    rustls::{
        ClientConfig, RootCertStore, ServerConfig, crypto::ring, pki_types::PrivatePkcs8KeyDer,
    },
    server,
};

use crate::{files, frame, script::Script, tcp_pair};

protocol! {
    #[wire]
    mod upload(Client, Server) { loop { Client -> Server { Chunk(String) => {} Done => break } } }
}

#[session]
async fn send(mut ch: Endpoint<upload::Client>, chunks: usize) -> Result<(), Error> {
    for _ in 0..chunks {
        ch.send(Chunk("x".repeat(10_000))).await?;
    }
    ch.send(Done).await
}

/// It is slower than the sender, which so finishes with bytes still in its socket.
#[session]
async fn take(mut ch: Endpoint<upload::Server>) -> Result<usize, Error> {
    let mut chunks = 0;
    while let Chunk(_) = ch.recv().await? {
        chunks += 1;
        tokio::task::yield_now().await;
    }
    Ok(chunks)
}

/// With rustls' defaults, so the server sends session tickets after the handshake.
async fn tls_pair() -> (client::TlsStream<TcpStream>, server::TlsStream<TcpStream>) {
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let key = PrivatePkcs8KeyDer::from(identity.key_pair.serialize_der());
    #[allow(deprecated, reason = "the other provider takes far longer to build")]
    let provider = Arc::new(ring::default_provider());
    let server = ServerConfig::builder_with_provider(provider.clone());
    let server = server.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let server = server.with_single_cert(vec![identity.cert.der().clone()], key.into()).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone()).unwrap();
    let client =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let client = client.unwrap().with_root_certificates(roots).with_no_client_auth();

    let (ours, theirs) = tcp_pair().await;
    tokio::try_join!(
        TlsConnector::from(Arc::new(client)).connect("localhost".try_into().unwrap(), ours),
        TlsAcceptor::from(Arc::new(server)).accept(theirs)
    )
    .unwrap()
}

#[tokio::test]
async fn an_upload_over_tls_keeps_its_end() {
    let (ours, theirs) = tls_pair().await;
    let (sent, taken) =
        tokio::join!(send(Endpoint::over_stream(ours), 50), take(Endpoint::over_stream(theirs)));
    assert_eq!((sent.unwrap(), taken.unwrap()), ((), 50));
}

#[tokio::test]
async fn the_last_send_waits_for_the_peer_only_under_another_layer() {
    let is_pending = |work: std::pin::Pin<&mut dyn Future<Output = Result<(), Error>>>| {
        work.poll(&mut std::task::Context::from_waker(std::task::Waker::noop())).is_pending()
    };
    let (bare, _peer) = tokio::io::duplex(64);
    assert!(!is_pending(std::pin::pin!(send(Endpoint::over_stream(bare), 0))));

    let (inner, mut peer) = tokio::io::duplex(64);
    let mut layered = std::pin::pin!(send(Endpoint::over_stream(Box::new(inner)), 0));
    assert!(is_pending(layered.as_mut()));
    let mut written = Vec::new();
    peer.read_buf(&mut written).await.unwrap();
    assert_eq!(written, frame("Done", b""));
    drop(peer);
    assert!(!is_pending(layered));
}

#[tokio::test]
async fn requests_are_read_although_their_replies_cannot_be_written() {
    #[session]
    async fn counting(mut ch: Endpoint<files::Server>, seen: &mut Vec<u32>) -> Result<(), Error> {
        while let Put(key, _) = ch.recv().await? {
            seen.push(key);
            ch.send(Full).await?;
        }
        ch.send(Goodbye).await
    }
    let requests: Vec<u8> = (0..10).flat_map(|key| frame("Put", &[key, 0xc4, 0])).collect();
    for trickles in [false, true] {
        let (mut script, mut seen) = (Script::new(&requests), Vec::new());
        (script.trickles, script.write_failure) = (trickles, Some(std::io::ErrorKind::BrokenPipe));
        let error = counting(Endpoint::over_stream(script), &mut seen).await.unwrap_err();
        assert_eq!((seen, error.kind()), ((0..10).collect(), ErrorKind::Disconnected));
    }
}
