//! The bytes of the wire format, which every later release must read and write.

use std::collections::{BTreeMap, VecDeque};

use overtake::{Endpoint, Error, protocol, session};
use serde::{Deserialize, Serialize};

use crate::{
    REPLIES, REQUESTS, Record, eager_client, files::FromServer, frame, script::Script, server,
};

#[tokio::test]
async fn a_session_is_exactly_these_bytes_whole_or_one_at_a_time() {
    for trickles in [false, true] {
        let [mut ours, mut theirs] = [REPLIES, REQUESTS].map(Script::new);
        (ours.trickles, theirs.trickles) = (trickles, trickles);
        let replies =
            eager_client(Endpoint::over_stream(ours.clone()), vec![7, 255]).await.unwrap();
        let record = Record { name: "é".into(), tags: vec![1, 256] };
        assert_eq!(replies, [FromServer::Stored(record), FromServer::Echo(vec![7, 255])]);
        server(Endpoint::over_stream(theirs.clone())).await.unwrap();
        assert_eq!(
            (&ours.writes().concat()[..], &theirs.writes().concat()[..]),
            (REQUESTS, REPLIES)
        );
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(u8),
    Box { side: i8 },
}

type Scalars = (bool, i64, u64, f32, f64, char, ());
type Collections = (Vec<u8>, Vec<String>, VecDeque<u8>, [u8; 2], BTreeMap<u8, Option<u8>>);

protocol! {
    #[wire]
    mod sample(A, B) { A -> B: All(Scalars, Collections, Vec<Shape>, String, Vec<u32>); }
}

#[tokio::test]
async fn each_kind_of_serde_value_has_these_bytes() {
    type All = (Scalars, Collections, Vec<Shape>, String, Vec<u32>);
    #[session]
    async fn send(mut ch: Endpoint<sample::A>, all: All) -> Result<(), Error> {
        ch.send(All(all.0, all.1, all.2, all.3, all.4)).await
    }
    #[session]
    async fn receive(mut ch: Endpoint<sample::B>) -> Result<All, Error> {
        let All(scalars, collections, shapes, text, numbers) = ch.recv().await?;
        Ok((scalars, collections, shapes, text, numbers))
    }
    let value: All = (
        (true, -200, u64::MAX, 1.0, 1.0, 'x', ()),
        (vec![], vec![], [200].into(), [1, 2], [(1, None), (2, Some(3))].into()),
        vec![Shape::Dot, Shape::Circle(4), Shape::Box { side: -1 }],
        "a".repeat(300),
        vec![70_000; 16],
    );
    let payloads = [
        &b"\x97\xc3\xd1\xff\x38\xcf\xff\xff\xff\xff\xff\xff\xff\xff\xca\x3f\x80\0\0\xcb\x3f\xf0\0\0\0\0\0\0\xa1x\xc0"[..],
        b"\x95\x90\x90\x91\xcc\xc8\x92\x01\x02\x82\x01\xc0\x02\x03",
        b"\x93\xa3Dot\x81\xa6Circle\x04\x81\xa3Box\x81\xa4side\xff",
        b"\xda\x01\x2c",
        &[b'a'; 300],
        b"\xdc\0\x10",
        &b"\xce\0\x01\x11\x70".repeat(16),
    ];
    let (bytes, sink) = (frame("All", &payloads.concat()), Script::default());
    send(Endpoint::over_stream(sink.clone()), value.clone()).await.unwrap();
    assert_eq!(sink.writes().concat().escape_ascii().to_string(), bytes.escape_ascii().to_string());
    assert_eq!(receive(Endpoint::over_stream(Script::new(&bytes))).await.unwrap(), value);
}

#[tokio::test]
async fn payloads_that_serde_buffers_survive_the_trip() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        Put { data: Vec<u8>, from: std::net::IpAddr },
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Text(String),
        Bytes(Vec<u8>),
    }
    protocol! { #[wire] mod buffered(A, B) { A -> B: Both(Tagged, Untagged); } }
    #[session]
    async fn relay(
        mut a: Endpoint<buffered::A>,
        mut b: Endpoint<buffered::B>,
        both: (Tagged, Untagged),
    ) -> Result<(Tagged, Untagged), Error> {
        a.send(Both(both.0, both.1)).await?;
        let Both(tagged, untagged) = b.recv().await?;
        Ok((tagged, untagged))
    }
    let both = (
        Tagged::Put { data: vec![1, 200], from: [127, 0, 0, 1].into() },
        Untagged::Bytes(b"hi".to_vec()),
    );
    let (a, b) = tokio::io::duplex(1024);
    assert_eq!(
        relay(Endpoint::over_stream(a), Endpoint::over_stream(b), both.clone()).await.unwrap(),
        both
    );
}
