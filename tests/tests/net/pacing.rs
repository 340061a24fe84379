//! Nothing holds a message back, and a pipeline does not let replies pile up.

use overtake::{Endpoint, Error, net::Limits, protocol, session};

use crate::{files, frame, script::Script, server, tcp_pair};

protocol! {
    #[wire]
    mod log(Client, Server) { loop { Client -> Server { Reading(u32) => {} Bye => break } } }
}

#[tokio::test]
async fn a_loop_over_an_iterator_that_may_wait_writes_each_send() {
    /// Its method has the name and the size hint of a collection's.
    struct Sensor(Script);

    impl Sensor {
        fn iter(&self) -> impl Iterator<Item = u32> {
            (0..3).map(|_| u32::try_from(self.0.writes().len()).unwrap())
        }
    }

    #[session]
    async fn client(mut ch: Endpoint<log::Client>, sensor: Sensor) -> Result<(), Error> {
        for reading in sensor.iter() {
            ch.send(Reading(reading)).await?;
        }
        ch.send(Bye).await
    }
    let script = Script::default();
    client(Endpoint::over_stream(script.clone()), Sensor(script.clone())).await.unwrap();
    assert_eq!(script.writes()[..3], [0, 1, 2].map(|written| frame("Reading", &[written])));
}

#[tokio::test]
async fn a_request_is_written_before_a_closure_that_may_wait_makes_the_next() {
    #[session]
    async fn client(mut ch: Endpoint<files::Client>, load: impl Fn() -> u32) -> Result<(), Error> {
        ch.pipeline(16, 0..3, |_| Put(load(), vec![]), |_| Ok(())).await?;
        ch.send(Bye).await?;
        ch.recv().await.map(drop)
    }
    let script = Script::new(&[frame("Full", b"").repeat(3), frame("Goodbye", b"")].concat());
    let written = || u32::try_from(script.writes().len()).unwrap();
    client(Endpoint::over_stream(script.clone()), written).await.unwrap();
    assert_eq!(script.writes()[..3], [0, 1, 2].map(|written| frame("Put", &[written, 0xc4, 0])));
}

#[tokio::test]
async fn a_window_may_hold_far_more_than_the_buffer_limit() {
    #[session]
    async fn client(mut ch: Endpoint<files::Client>) -> Result<usize, Error> {
        let mut echoed = 0;
        ch.pipeline(
            200,
            0..200,
            |_| Put(0, vec![7; 1000]),
            |reply| {
                if let Echo(data) = reply {
                    echoed += data.len();
                }
                Ok(())
            },
        )
        .await?;
        ch.send(Bye).await?;
        ch.recv().await.map(|_| echoed)
    }
    let (ours, theirs) = tokio::io::duplex(512);
    let ours = Endpoint::over_stream_with(ours, Limits::default().max_buffered(8 << 10));
    let (echoed, ()) =
        tokio::try_join!(client(ours), server(Endpoint::over_stream(theirs))).unwrap();
    assert_eq!(echoed, 200_000);
}

#[tokio::test]
async fn a_bare_socket_has_nagles_algorithm_turned_off() {
    let socket = tcp_pair().await.0.into_std().unwrap();
    let same = socket.try_clone().unwrap();
    assert!(!same.nodelay().unwrap());
    let _ch: Endpoint<files::Client> =
        Endpoint::over_stream(tokio::net::TcpStream::from_std(socket).unwrap());
    assert!(same.nodelay().unwrap());
}
