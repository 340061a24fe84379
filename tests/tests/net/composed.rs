//! Named fields, parameters and inclusion, over each kind of transport.

use futures_channel::mpsc;
use futures_util::StreamExt;
use overtake::{
    Endpoint, Error,
    net::{BytesMut, Format, Limits},
    protocol, session,
};
use overtake_tests::generic::{cell, log_in, serve, swap};
use tokio::io::{AsyncReadExt, duplex};

use crate::Record;

protocol! {
    #[wire]
    mod named(Client, Server) { Client -> Server: Put { key: u32, value: Vec<u8> }; }
    #[wire]
    mod generic<K, V>(Client, Server) { Client -> Server: Put(K, V); }
}

#[tokio::test]
async fn names_and_parameters_leave_the_bytes_as_they_are() {
    #[session]
    async fn put(
        mut a: Endpoint<named::Client>,
        mut b: Endpoint<generic::Client<u32, Vec<u8>>>,
    ) -> Result<(), Error> {
        a.send(Put { value: vec![7, 255], key: 1 }).await?;
        b.send(Put(1, vec![7, 255])).await
    }
    let ((a, far_a), (b, far_b)) = (duplex(64), duplex(64));
    put(Endpoint::over_stream(a), Endpoint::over_stream(b)).await.unwrap();
    for mut far in [far_a, far_b] {
        let mut bytes = Vec::new();
        far.read_to_end(&mut bytes).await.unwrap();
        assert_eq!(bytes, b"\0\0\0\x09\x03Put\x01\xc4\x02\x07\xff");
    }
}

#[session]
async fn swap_once<T>(mut ch: Endpoint<cell::Client<T>>, new: T) -> Result<Option<T>, Error> {
    if !log_in(&mut ch, "guest").await? {
        return Ok(None);
    }
    let old = swap(&mut ch, new).await?;
    ch.send(Bye).await?;
    Ok(Some(old))
}

#[tokio::test]
async fn a_generic_protocol_runs_over_a_stream() {
    let record = |name: &str| Record { name: name.to_owned(), tags: vec![1] };
    let (a, b) = duplex(64);
    let client = swap_once(Endpoint::over_stream(a), record("new"));
    let results = tokio::try_join!(client, serve(Endpoint::over_stream(b), record("old")));
    assert_eq!(results.unwrap(), (Some(record("old")), record("new")));
}

#[tokio::test]
async fn over_messages_its_types_need_not_be_serdes() {
    #[derive(Debug, PartialEq)]
    struct Opaque(u8);
    let ((to_server, at_server), (to_client, at_client)) = (mpsc::unbounded(), mpsc::unbounded());
    let client = Endpoint::over_messages(to_server, at_client.map(Ok::<_, Error>));
    let server = Endpoint::over_messages(to_client, at_server.map(Ok::<_, Error>));
    let results = tokio::try_join!(swap_once(client, Opaque(1)), serve(server, Opaque(2)));
    assert_eq!(results.unwrap(), (Some(Opaque(2)), Opaque(1)));
}

struct TwoBytes;

impl<K: From<u8> + 'static> Format<generic::Server<K, u8>> for TwoBytes {
    fn encode(
        &mut self,
        message: generic::FromServer<K, u8>,
        _: &mut BytesMut,
    ) -> Result<(), Error> {
        match message {}
    }

    fn decode(
        &mut self,
        input: &mut BytesMut,
        _: &[&str],
    ) -> Result<Option<generic::FromClient<K, u8>>, Error> {
        let bytes = (input.len() >= 2).then(|| input.split_to(2));
        Ok(bytes.map(|bytes| generic::FromClient::Put(bytes[0].into(), bytes[1])))
    }
}

#[tokio::test]
async fn a_format_may_be_generic() {
    #[session]
    async fn take(mut ch: Endpoint<generic::Server<char, u8>>) -> Result<(char, u8), Error> {
        let Put(key, value) = ch.recv().await?;
        Ok((key, value))
    }
    let io = tokio::io::join(&b"a\x02"[..], tokio::io::sink());
    let taken = take(Endpoint::over_format(io, TwoBytes, Limits::default())).await;
    assert_eq!(taken.unwrap(), ('a', 2));
}

protocol! {
    mod pass<T>(From, To) { From -> To: Item { value: T }; }
    #[wire]
    mod relay<T>(Source, Relay, Sink) { pass::<T>(Source, Relay); pass::<(T, u8)>(Relay, Sink); }
}

#[tokio::test]
async fn three_generic_roles_run_over_streams() {
    #[session]
    async fn all(
        mut source: Endpoint<relay::Source<char>>,
        mut relay: Endpoint<relay::Relay<char>>,
        mut sink: Endpoint<relay::Sink<char>>,
    ) -> Result<(char, u8), Error> {
        source.send(Item { value: 'a' }).await?;
        let Item { value } = relay.recv_from(Source).await?;
        relay.send_to(Sink, Item { value: (value, 1) }).await?;
        let Item { value } = sink.recv().await?;
        Ok(value)
    }
    let ((a, b), (c, d)) = (duplex(64), duplex(64));
    let relay = Endpoint::over_streams(relay::PeersOfRelay { Source: b, Sink: c });
    let passed = all(Endpoint::over_stream(a), relay, Endpoint::over_stream(d)).await;
    assert_eq!(passed.unwrap(), ('a', 1));
}
