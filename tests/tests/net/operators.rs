//! What errors and traces tell whoever runs the program.

use std::{
    collections::BTreeMap,
    fmt::Debug,
    sync::{Arc, Mutex},
};

use futures_executor::block_on;
use overtake::{Endpoint, Error, ErrorKind, net::Limits, protocol, session};
use tracing::{Event, Metadata, Subscriber, field::Field, span};

use crate::{
    frame,
    script::Script,
    transports::{Room, every_transport},
};

protocol! {
    #[wire]
    mod vault(Client, Server) { Client -> Server: Open(String); Server -> Client: Count(u32); }
}

const SEND_LINE: u32 = line!() + 4;

#[session]
async fn open(mut ch: Endpoint<vault::Client>) -> Result<(), Error> {
    ch.send(Open("secret".into())).await?;
    ch.recv().await.map(drop)
}

#[track_caller]
fn assert_names_its_operation(error: &Error, line: u32) {
    let location = error.location().unwrap();
    assert_eq!((error.protocol(), error.role()), (Some("vault"), Some("Client")));
    assert_eq!((location.file(), location.line()), (file!(), line), "{error:#}");
    let place = format!("`vault::Client` at {location}");
    assert!(format!("{error:#}").contains(&place) && format!("{error:?}").contains(&place));
}

#[tokio::test]
async fn an_error_names_its_protocol_role_and_line_on_every_transport() {
    for (_, (ours, theirs)) in every_transport!(vault, Room::Ample) {
        drop(theirs);
        assert_names_its_operation(&open(ours).await.unwrap_err(), SEND_LINE);
    }
    for (_, (mut ours, _theirs)) in every_transport!(vault, Room::Ample) {
        ours.hang_up();
        let error = open(ours).await.unwrap_err();
        assert_names_its_operation(&error, SEND_LINE);
        assert_eq!(error.to_string(), format!("{error:#}"));
    }
    for input in [vec![], frame("Other", b""), frame("Count", b""), vec![0xff; 4]] {
        let error = open(Endpoint::over_stream(Script::new(&input))).await.unwrap_err();
        assert_names_its_operation(&error, SEND_LINE + 1);
    }
    let (refused, line) = (vault::channel().0.detach::<Script>().unwrap_err(), line!());
    assert_names_its_operation(&refused.error, line);
    assert_eq!(Error::malformed("made by hand").location(), None);
}

#[tokio::test]
async fn another_protocol_on_the_port_is_named() {
    for (input, name) in [
        (&b"GET / HTTP/1.1\r\n"[..], "HTTP"),
        (b"POST /x HTTP/1.1\r\n", "HTTP"),
        (b"PRI * HTTP/2.0\r\n", "HTTP"),
        (b"HTTP/1.1 400 Bad Request\r\n", "HTTP"),
        (b"\x16\x03\x01\x02\x00\x01", "TLS"),
        (b"\x15\x03\x03\x00\x02\x02\x32", "TLS"),
        (b"SSH-2.0-x\r\n", "SSH"),
        (b"220 localhost ESMTP\r\n", "a text protocol"),
    ] {
        let unlimited = Limits::default().max_frame(usize::MAX);
        for (limits, kind) in
            [(Limits::default(), ErrorKind::TooLarge), (unlimited, ErrorKind::Malformed)]
        {
            let error =
                open(Endpoint::over_stream_with(Script::new(input), limits)).await.unwrap_err();
            let text = error.to_string();
            assert_eq!(error.kind(), kind, "{text}");
            assert!(
                text.contains(&format!("speaks {name},")) && !text.contains("max_frame"),
                "{text}"
            );
        }
    }
    let real = Endpoint::over_stream(Script::new(b"\x20\0\0\0\x05Count"));
    assert!(open(real).await.unwrap_err().to_string().contains("max_frame"));
}

type Fields = BTreeMap<&'static str, String>;

#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Vec<Fields>>>);

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "overtake"
    }

    fn event(&self, event: &Event<'_>) {
        let mut fields = Fields::from([("level", event.metadata().level().to_string())]);
        event.record(&mut |field: &Field, value: &dyn Debug| {
            fields.insert(field.name(), format!("{value:?}").replace('"', ""));
        });
        self.0.lock().unwrap().push(fields);
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

/// The level, message and label of each event of `work`, which has one endpoint of `vault::Client`.
fn traced(work: impl FnOnce()) -> Vec<String> {
    let recorder = Recorder::default();
    // With only one subscriber, `tracing` would let another test's thread switch an event off.
    let _second = tracing::Dispatch::new(Recorder::default());
    tracing::subscriber::with_default(recorder.clone(), work);
    let events = recorder.0.lock().unwrap();
    for event in events.iter() {
        let whose = ["protocol", "role", "peer", "session"].map(|name| &*event[name]);
        assert_eq!(whose, ["vault", "Client", "Server", &events[0]["session"]]);
        assert!(!format!("{event:?}").contains("secret"), "{event:?}");
    }
    let summary = |event: &Fields| {
        let detail = event.get("label").or(event.get("kind")).map_or("", String::as_str);
        format!("{} {} {detail}", event["level"], event["message"]).trim_end().to_owned()
    };
    events.iter().map(summary).collect()
}

#[test]
fn each_message_and_each_death_is_traced_without_its_payload() {
    let over =
        |input: Vec<u8>| move || drop(block_on(open(Endpoint::over_stream(Script::new(&input)))));
    assert_eq!(traced(over(frame("Count", &[1]))), ["TRACE send Open", "TRACE receive Count"]);
    // The text of this error quotes the payload.
    assert_eq!(
        traced(over(frame("Count", b"\xa6secret"))),
        ["TRACE send Open", "WARN died: an operation failed Malformed"]
    );
    assert_eq!(
        traced(|| drop(Endpoint::<vault::Client>::over_stream(Script::default()))),
        ["DEBUG died: it was dropped before the end of the protocol"]
    );
    let cancelled = || {
        let (near, _far) = tokio::io::duplex(64);
        futures_util::FutureExt::now_or_never(open(Endpoint::over_stream(near)));
    };
    assert_eq!(
        traced(cancelled),
        ["TRACE send Open", "WARN died: it was dropped before the end of the protocol"]
    );
}

overtake::connection! {
    #[wire]
    mod bank(Client, Server) { vaults: many vault(Client, Server); }
}

#[tokio::test]
async fn both_ends_of_a_conversation_trace_its_lane_and_its_number() {
    let (near, far) = tokio::io::duplex(64);
    let ((client, ours), (server, theirs)) =
        (bank::Client::over_stream(near), bank::Server::over_stream(far));
    drop([ours, theirs].map(tokio::spawn));
    let _second = tracing::Dispatch::new(Recorder::default());
    for (client, mut server) in [(client, server), bank::channel()] {
        let recorder = Recorder::default();
        let _default = tracing::subscriber::set_default(recorder.clone());
        let _first = client.vaults.open().await.unwrap();
        let mut second = client.vaults.open().await.unwrap().monitored();
        second.send(vault::FromClient::Open(String::new())).await.unwrap();
        server.vaults.accept().await.unwrap().unwrap().monitored().recv().await.unwrap();
        let summary =
            |event: &Fields| ["message", "lane", "conversation"].map(|name| event[name].clone());
        let events: Vec<_> = recorder.0.lock().unwrap().iter().map(summary).collect();
        assert_eq!(events[..2], [["send", "vaults", "2"], ["receive", "vaults", "2"]]);
    }
}
