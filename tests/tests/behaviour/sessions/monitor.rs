//! What the monitor does with code that the analysis has misjudged, or cannot judge.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

protocol! { mod greeting(Client, Server) { Client -> Server: Hello; Server -> Client: Welcome; } }

pub enum Mode {
    #[expect(dead_code)]
    Silent,
    Loud,
}

/// A blind spot that the guarantees list: a module that is named like an enum, and gives one
/// variant the name of another.
mod disguised {
    #[expect(non_snake_case)]
    pub mod Mode {
        pub use super::super::Mode::Loud as Silent;
    }
}

/// The analysis takes this for `Mode::Silent`.
#[session]
async fn mode(_ch: &mut Endpoint<greeting::Client>) -> Mode {
    std::future::ready(()).await;
    disguised::Mode::Silent
}

#[session]
async fn server(mut ch: Endpoint<greeting::Server>) -> Result<(), Error> {
    let Hello = ch.recv().await?;
    ch.send(Welcome).await
}

async fn against_the_server<T>(
    client: impl AsyncFnOnce(Endpoint<greeting::Client>) -> T,
) -> (T, Result<(), ErrorKind>) {
    let (ours, theirs) = greeting::channel();
    let (result, served) = tokio::join!(client(ours), server(theirs));
    (result, served.map_err(|error| error.kind()))
}

#[track_caller]
fn assert_violation(error: &Error, act: &str, line: u32, instead: &str) {
    let text = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Violation, "{text}");
    assert!(text.starts_with(&format!("the code {act} at {}:{line}:", file!())), "{text}");
    assert!(text.contains(&format!(", but {instead};")), "{text}");
}

#[tokio::test]
async fn a_wait_for_a_message_that_is_not_due_fails_and_kills() {
    #[session]
    async fn client(mut ch: Endpoint<greeting::Client>) -> Result<(Error, u32, Error), Error> {
        if let Mode::Loud = mode(&mut ch).await {
            let (waited, line) = (ch.recv().await.err(), line!());
            return Ok((waited.unwrap(), line, ch.send(Hello).await.unwrap_err()));
        }
        Err(Error::malformed("the analysis was right"))
    }
    let (result, served) = against_the_server(client).await;
    let (error, line, next) = result.unwrap();
    assert_violation(&error, "waits for a message", line, "the next step is to send `Hello`");
    assert_eq!((next.kind(), served), (ErrorKind::Dead, Err(ErrorKind::Disconnected)));
}

#[tokio::test]
async fn a_send_that_the_protocol_refuses_fails() {
    #[session]
    async fn client(mut ch: Endpoint<greeting::Client>, line: &mut u32) -> Result<(), Error> {
        ch.send(Hello).await?;
        let Welcome = ch.recv().await?;
        if let Mode::Loud = mode(&mut ch).await {
            *line = line!() + 1;
            ch.send(Hello).await?;
        }
        Ok(())
    }
    let mut line = 0;
    let (result, _) = against_the_server(async |ch| client(ch, &mut line).await).await;
    assert_violation(&result.unwrap_err(), "sends `Hello`", line, "the protocol has ended");
}

#[tokio::test]
async fn an_early_send_is_judged_when_the_protocol_reaches_it() {
    #[session]
    async fn client(mut ch: Endpoint<greeting::Client>, line: &mut u32) -> Result<(), Error> {
        ch.send(Hello).await?;
        if let Mode::Loud = mode(&mut ch).await {
            *line = line!() + 1;
            ch.send(Hello).await.expect("it is only early so far");
        }
        ch.recv().await.map(drop)
    }
    let mut line = 0;
    let (result, _) = against_the_server(async |ch| client(ch, &mut line).await).await;
    assert_violation(&result.unwrap_err(), "sends `Hello`", line, "the protocol has ended");
}

#[cfg(debug_assertions)]
#[tokio::test]
#[should_panic(expected = "`client` returns, but the next step is to receive `Welcome`")]
async fn a_return_before_the_end_panics_in_a_debug_build() {
    #[session]
    async fn client(mut ch: Endpoint<greeting::Client>) -> Result<(), Error> {
        ch.send(Hello).await?;
        if let Mode::Silent = mode(&mut ch).await {
            let Welcome = ch.recv().await?;
        }
        Ok(())
    }
    against_the_server(client).await.0.unwrap();
}

#[tokio::test(start_paused = true)]
async fn one_function_with_both_ends_cannot_wait_for_itself() {
    #[session]
    async fn script(
        mut client: Endpoint<greeting::Client>,
        mut server: Endpoint<greeting::Server>,
        in_order: bool,
    ) -> Result<(), Error> {
        if in_order {
            client.send(Hello).await?;
            let Hello = server.recv().await?;
        } else {
            let Hello = server.recv().await?;
            client.send(Hello).await?;
        }
        server.send(Welcome).await?;
        client.recv().await.map(drop)
    }
    #[session]
    async fn guest(mut ch: Endpoint<greeting::Client>) -> Result<(), Error> {
        ch.send(Hello).await?;
        ch.recv().await.map(drop)
    }
    let (ours, theirs) = greeting::channel();
    script(ours, theirs, true).await.unwrap();

    let (ours, theirs) = greeting::channel();
    let stuck =
        tokio::time::timeout(std::time::Duration::from_secs(1), script(ours, theirs, false));
    let error = stuck.await.unwrap().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Violation);
    assert!(error.to_string().contains("the same function holds the other end"), "{error}");

    // The ends of two sessions may wait.
    let ((up, upstream), (downstream, down)) = (greeting::channel(), greeting::channel());
    tokio::try_join!(biased; script(up, down, false), guest(downstream), server(upstream)).unwrap();
}
