//! Sends or receives one payload of any type.

/// The result of receiving these bytes as a payload of this type, on a thread of 2 MiB.
macro_rules! received {
    ($type:ty, $bytes:expr) => {
        received!($type, $bytes, overtake::net::Limits::default())
    };
    ($type:ty, $bytes:expr, $limits:expr) => {{
        use overtake::{Endpoint, Error, protocol, session};
        type Payload = $type;
        protocol! { #[wire] mod one(A, B) { A -> B: It(Payload); } }
        #[session]
        async fn receive(mut ch: Endpoint<one::B>) -> Result<Payload, Error> {
            let It(payload) = ch.recv().await?;
            Ok(payload)
        }
        let (input, limits) = (std::io::Cursor::new(crate::frame("It", &$bytes[..])), $limits);
        let endpoint = Endpoint::over_stream_with(tokio::io::join(input, Vec::new()), limits);
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn(|| futures_executor::block_on(receive(endpoint))).unwrap().join().unwrap()
    }};
}

/// The bytes of this payload.
macro_rules! sent {
    ($type:ty, $value:expr) => {{
        use overtake::{Endpoint, Error, protocol, session};
        type Payload = $type;
        protocol! { #[wire] mod one(A, B) { A -> B: It(Payload); } }
        #[session]
        async fn send(mut ch: Endpoint<one::A>, payload: Payload) -> Result<(), Error> {
            ch.send(It(payload)).await
        }
        let sink = crate::script::Script::default();
        futures_executor::block_on(send(Endpoint::over_stream(sink.clone()), $value)).unwrap();
        sink.writes().concat().split_off(crate::frame("It", b"").len())
    }};
}

pub(crate) use received;
pub(crate) use sent;
