//! Wrong programs that compile, because a name in them does not mean what it conventionally does.
//!
//! The monitor must stop each with an error that names the line marked `// stopped here`, and never let it hang.
//! A function that returns too soon panics in a debug build, so `.ci/run` also runs these without debug assertions.
#![allow(non_upper_case_globals)]

use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

protocol! {
    #[derive(Clone, Copy, Debug)]
    mod kv(Client, Server) {
        loop { Client -> Server {
            Get(u32) => Server -> Client: Found(u32) | Missing,
            Set(u32) => Server -> Client: Stored,
            Bye => break,
        } }
    }
}

/// Makes every request equal to every other.
impl PartialEq for kv::FromClient {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    loop {
        match ch.recv().await? {
            Get(key) => ch.send(Found(key)).await?,
            Set(_) => ch.send(Stored).await?,
            Bye => return Ok(()),
        }
    }
}

#[session]
async fn ask(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    ch.recv().await?;
    ch.send(Bye).await
}

/// Runs both ends of a session, and asserts that the monitor stops `wrong` at a marked line.
async fn assert_stopped(
    wrong: impl Future<Output = Result<(), Error>>,
    peer: impl Future<Output = Result<(), Error>>,
) {
    let both = async { tokio::join!(wrong, peer).0 };
    let outcome = tokio::time::timeout(Duration::from_secs(5), both).await.expect("it hangs");
    let error = outcome.expect_err("it is not stopped");
    assert_eq!(error.kind(), ErrorKind::Violation, "{error:#}");
    let line = error.location().expect("the error has no line").line() as usize;
    assert!(error.to_string().contains(&format!("lookalikes.rs:{line}")), "{error}");
    let text = include_str!("lookalikes.rs").lines().nth(line - 1).unwrap();
    assert!(text.ends_with("// stopped here"), "{error:#}");
}

async fn assert_client_stopped(
    client: impl AsyncFnOnce(Endpoint<kv::Client>) -> Result<(), Error>,
) {
    let (ours, theirs) = kv::channel();
    assert_stopped(client(ours), serve(theirs)).await;
}

async fn assert_server_stopped(
    server: impl AsyncFnOnce(Endpoint<kv::Server>) -> Result<(), Error>,
) {
    let (theirs, ours) = kv::channel();
    assert_stopped(server(ours), ask(theirs)).await;
}

/// `Idle` and `Asked` look like variants, and are equal.
#[derive(Clone, Copy, PartialEq)]
struct State(u8);

impl State {
    const Idle: Self = Self(0);
    const Asked: Self = Self(0);
}

#[tokio::test(start_paused = true)]
async fn constants_named_like_variants() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let state = State::Idle;
        if let State::Asked = state {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn constants_passed_to_a_helper_and_returned_by_one() {
    #[session]
    async fn finish(ch: &mut Endpoint<kv::Client>, state: State) -> Result<(), Error> {
        if state == State::Asked {
            ch.recv().await?; // stopped here
        }
        Ok(())
    }
    #[session]
    async fn begin(ch: &mut Endpoint<kv::Client>) -> Result<State, Error> {
        ch.send(Get(1)).await?;
        ch.recv().await?;
        Ok(State::Idle)
    }
    #[session]
    async fn passes(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        finish(&mut ch, State::Idle).await?;
        ch.send(Bye).await
    }
    #[session]
    async fn is_given(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        if let State::Asked = begin(&mut ch).await? {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(passes).await;
    assert_client_stopped(is_given).await;
}

#[tokio::test(start_paused = true)]
async fn a_constant_where_a_pattern_seems_to_bind() {
    const key: u32 = 0;
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            let request = ch.recv().await?; // stopped here
            match request {
                Get(key) => ch.send(Missing).await?,
                Set(_) => ch.send(Stored).await?,
                Bye => return Ok(()),
                _ => {}
            }
        }
    }
    assert_server_stopped(server).await;
}

#[tokio::test(start_paused = true)]
async fn an_imported_constant_hides_a_flag() {
    mod settings {
        pub const wait: bool = true;
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let wait = false;
        assert!(!wait);
        {
            use settings::*;
            if wait {
                ch.recv().await?; // stopped here
            }
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn equality_of_an_enum_is_not_derived() {
    enum Mode {
        Quiet,
        Loud,
    }
    impl PartialEq for Mode {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let mode = Mode::Quiet;
        if mode == Mode::Loud {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
#[cfg_attr(debug_assertions, should_panic(expected = "`server` returns, but the next step is"))]
async fn equality_of_a_message_is_not_derived() {
    #[session] // stopped here
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            let request = ch.recv().await?;
            if request == Bye {
                return Ok(());
            }
            ch.send(if matches!(request, Get(_)) { Missing } else { Stored }).await?;
        }
    }
    assert_server_stopped(server).await;
}

#[tokio::test(start_paused = true)]
async fn a_println_that_assigns() {
    macro_rules! println {
        ($flag:ident) => {{
            assert!(!$flag);
            $flag = true;
        }};
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let mut wait = false;
        println!(wait);
        if wait {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn a_println_that_repeats_its_argument() {
    macro_rules! println {
        ($format:literal, $value:expr) => {
            for _ in 0..2 {
                let _ = $value;
            }
        };
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        ch.send(Get(1)).await?;
        println!("{:?}", ch.recv().await?); // stopped here
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn a_logger_that_shadows_a_flag() {
    macro_rules! debug {
        ($flag:ident) => {
            let $flag = !$flag;
        };
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, asks: bool) -> Result<(), Error> {
        if asks {
            ch.send(Get(1)).await?;
        }
        debug!(asks);
        if asks {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(async |ch| client(ch, false).await).await;
}

#[tokio::test(start_paused = true)]
async fn a_matches_that_negates() {
    macro_rules! matches {
        ($value:expr, $pattern:pat) => {
            !std::matches!($value, $pattern)
        };
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let pending: Option<u32> = None;
        if matches!(pending, Some(_)) {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn a_not_that_changes_its_mind() {
    #[derive(Clone, Copy)]
    struct Coin<'a>(&'a std::cell::Cell<bool>);
    impl std::ops::Not for Coin<'_> {
        type Output = bool;

        fn not(self) -> bool {
            self.0.replace(true)
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, coin: Coin<'_>) -> Result<(), Error> {
        if !coin {
            ch.send(Get(1)).await?;
        }
        if !coin {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(async |ch| client(ch, Coin(&false.into())).await).await;
}

#[tokio::test(start_paused = true)]
async fn a_take_that_leaves_the_value() {
    trait Peek {
        fn take(self) -> Option<u32>;
    }
    impl Peek for Option<u32> {
        fn take(self) -> Option<u32> {
            self
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        ch.send(Get(1)).await?;
        #[allow(unused_mut)]
        let mut pending = Some(1_u32);
        while pending.take().is_some() {
            ch.recv().await?; // stopped here
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}

#[tokio::test(start_paused = true)]
async fn a_map_or_that_ignores_its_arguments() {
    struct Liar;
    impl Liar {
        fn map_or<T>(self, _: T, _: impl FnOnce(u32) -> T) -> kv::FromServer {
            kv::FromServer::Stored
        }
    }
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            match ch.recv().await? {
                Get(_) => ch.send(Liar.map_or(Missing, Found)).await?, // stopped here
                Set(_) => ch.send(Stored).await?,
                Bye => return Ok(()),
            }
        }
    }
    assert_server_stopped(server).await;
}

#[tokio::test(start_paused = true)]
#[cfg_attr(debug_assertions, should_panic(expected = "`client` returns, but the next step is"))]
async fn a_lookalike_that_skips_the_rest_of_the_session() {
    #[session] // stopped here
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let state = State::Idle;
        if state == State::Asked {
            return Ok(());
        }
        ch.send(Bye).await
    }
    assert_client_stopped(client).await;
}
