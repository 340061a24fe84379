//! Telling a peer that left between exchanges from one that broke off.

use std::io;

use futures_util::{FutureExt, sink, stream};
use overtake::{
    Endpoint, Error, ErrorKind,
    net::{BytesMut, Format, Limits},
    protocol, session,
};

use crate::{frame, script::Script};

protocol! {
    #[wire]
    mod sums(Client, Server) {
        Client -> Server: Login;
        phase Ready;
        loop {
            Client -> Server: Left;
            Client -> Server: Right;
            Server -> Client: Sum;
        }
    }
}

#[session]
async fn serve(mut ch: Endpoint<sums::Server>) -> Result<(), Error> {
    let Login = ch.recv().await?;
    loop {
        let Left = ch.recv().await?;
        let Right = ch.recv().await?;
        ch.send(Sum).await?;
    }
}

async fn hangs_up(serving: impl Future<Output = Result<(), Error>>) -> bool {
    let error = serving.await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disconnected, "{error}");
    error.is_hang_up()
}

#[tokio::test]
async fn a_stream_cut_at_each_byte() {
    let frames = ["Login", "Left", "Right"].map(|label| frame(label, b""));
    let bytes = frames.concat();
    // TLS gives `UnexpectedEof` for a close without `close_notify`.
    for failure in [None, Some(io::ErrorKind::UnexpectedEof), Some(io::ErrorKind::ConnectionReset)]
    {
        for cut in 0..=bytes.len() {
            let mut script = Script::new(&bytes[..cut]);
            script.failure = failure;
            let expected = [0, frames[0].len(), bytes.len()].contains(&cut)
                && failure != Some(io::ErrorKind::ConnectionReset);
            assert_eq!(hangs_up(serve(Endpoint::over_stream(script))).await, expected, "{cut}");
        }
    }
}

#[tokio::test]
async fn messages_cut_after_each() {
    use sums::FromClient as M;
    for (cut, expected) in [true, true, false, true].into_iter().enumerate() {
        let requests =
            stream::iter([M::Login, M::Left, M::Right].into_iter().take(cut).map(io::Result::Ok));
        let endpoint = Endpoint::over_messages(sink::drain(), requests);
        assert_eq!(hangs_up(serve(endpoint)).await, expected, "{cut}");
    }
}

#[tokio::test]
async fn in_memory_cut_after_each_step() {
    #[session]
    async fn ask(mut ch: Endpoint<sums::Client>, steps: usize) -> Result<(), Error> {
        ch.send(Login).await?;
        for round in 0.. {
            let steps = steps.saturating_sub(3 * round);
            pause_if(steps == 0).await;
            ch.send(Left).await?;
            pause_if(steps == 1).await;
            ch.send(Right).await?;
            pause_if(steps == 2).await;
            let Sum = ch.recv().await?;
        }
        ch.hang_up();
        Ok(())
    }
    async fn pause_if(stop: bool) {
        if stop {
            std::future::pending::<()>().await;
        }
    }
    // After two steps the server is back at its phase, but its reply was never read.
    for (steps, expected) in [true, false, false, true].into_iter().enumerate() {
        let (client, server) = sums::channel();
        let (mut asking, mut serving) = (Box::pin(ask(client, steps)), Box::pin(serve(server)));
        for _ in 0..2 {
            assert!(asking.as_mut().now_or_never().is_none());
            assert!(serving.as_mut().now_or_never().is_none());
        }
        drop(asking);
        assert_eq!(hangs_up(serving).await, expected, "{steps}");
    }
}

#[tokio::test]
async fn a_format_that_takes_bytes_may_say_that_it_keeps_none() {
    struct Swallows(Option<bool>);
    impl Format<sums::Server> for Swallows {
        fn encode(&mut self, _: sums::FromServer, _: &mut BytesMut) -> Result<(), Error> {
            Ok(())
        }
        fn decode(
            &mut self,
            input: &mut BytesMut,
            _: &[&str],
        ) -> Result<Option<sums::FromClient>, Error> {
            input.clear();
            Ok(None)
        }
        fn holds_input(&self) -> Option<bool> {
            self.0
        }
    }
    for (holds, expected) in [(None, false), (Some(true), false), (Some(false), true)] {
        let endpoint = Endpoint::over_format(Script::new(b"x"), Swallows(holds), Limits::default());
        assert_eq!(hangs_up(serve(endpoint)).await, expected);
    }
}
