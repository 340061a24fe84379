//! Values that only look as if they could be followed. Code that is right whatever they are builds,
//! and its names mean what they did.

use std::{borrow::Cow, fmt::Write};

use anyhow::Context;
use overtake::{Endpoint, Error, session};

use super::{kv, run};

#[derive(Clone, Copy, PartialEq)]
struct Level(u8);

#[allow(non_upper_case_globals)]
impl Level {
    const Low: Self = Self(1);
    const Usual: Self = Self(1);
}

#[session]
async fn get(ch: &mut Endpoint<kv::Client>, key: u32) -> Result<(), Error> {
    ch.send(Get(key)).await?;
    ch.recv().await.map(drop)
}

#[session]
async fn get_level(ch: &mut Endpoint<kv::Client>, level: Level) -> Result<Level, Error> {
    let fallback = Level::Low;
    match level {
        Level::Low => get(ch, 2).await?,
        _ => get(ch, 3).await?,
    }
    Ok(fallback)
}

#[tokio::test]
async fn constants_may_be_named_like_variants() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let level = Level::Usual;
        if let Level::Low = level {
            get(&mut ch, 1).await?;
        }
        if level == Level::Low {
            get_level(&mut ch, Level::Usual).await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(1), Get(2), Bye]");
}

mod own_names {
    use Packing::{None, Zip};

    use super::{Endpoint, Error, get, kv, run, session};

    #[derive(Clone, Copy)]
    enum Packing {
        None,
        Zip,
    }

    macro_rules! matches {
        ($value:expr, $pattern:pat) => {
            !std::matches!($value, $pattern)
        };
    }

    macro_rules! debug {
        ($($anything:tt)*) => {};
    }

    #[tokio::test]
    async fn none_and_the_standard_macros_may_be_the_users_own() {
        #[session]
        async fn client(
            mut ch: Endpoint<kv::Client>,
            packing: Packing,
            asks: bool,
        ) -> Result<Packing, Error> {
            let (other, key) = (None, 1);
            debug!("{}", asks);
            for _ in 0..2 {
                match packing {
                    None if asks => get(&mut ch, key).await?,
                    None | Zip => {}
                }
                if matches!(asks, true) {
                    get(&mut ch, 9).await?;
                }
            }
            ch.send(Bye).await?;
            Ok(if asks { other } else { Zip })
        }
        assert_eq!(run(async |ch| client(ch, None, true).await).await.1, "[Get(1), Get(1), Bye]");
    }
}

#[tokio::test]
async fn a_variant_that_cannot_be_followed_is_given_up() {
    #[derive(PartialEq)]
    enum Mode {
        Fast,
        Slow,
    }
    macro_rules! stop_at {
        ($limit:expr, $count:expr) => {
            if $count == $limit {
                break;
            }
        };
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let (mut first, mut second) = (Mode::Fast, Mode::Fast);
        #[cfg(test)]
        if first == Mode::Fast {
            first = Mode::Slow;
        }
        for count in 0..5 {
            second = if count % 2 == 0 { Mode::Slow } else { Mode::Fast };
            stop_at!(2, count);
        }
        if first == Mode::Slow && second == Mode::Slow {
            get(&mut ch, 1).await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(1), Bye]");
}

mod in_helpers {
    use std::task::Poll;

    use super::{Endpoint, Error, get, kv, run, session};

    #[derive(Clone, Copy, Debug)]
    enum Turn {
        Odd,
        Even,
        #[cfg(any())]
        Never,
    }
    type Alias = Turn;

    impl PartialEq for Turn {
        fn eq(&self, other: &Self) -> bool {
            *self as u8 == *other as u8
        }
    }

    macro_rules! info {
        ($($format:tt)*) => {
            print!("[info] ");
            println!($($format)*);
        };
    }

    #[session]
    async fn alternate(ch: &mut Endpoint<kv::Client>, flags: &[bool]) -> Result<(), Error> {
        let (mut turn, mut first) = (Alias::Odd, Poll::Pending);
        for skips in flags {
            info!("{:?}", turn);
            if !skips {
                ch.send(Get(1)).await?;
            }
            if !skips {
                ch.recv().await?;
            }
            match turn {
                Alias::Odd => turn = Alias::Even,
                Alias::Even => turn = Alias::Odd,
                #[cfg(any())]
                Alias::Never => {}
            }
            if first == Poll::Pending && turn == Alias::Even {
                first = Poll::Ready(get(ch, 2).await?);
            }
        }
        Ok(())
    }

    #[tokio::test]
    async fn an_enum_may_be_generic_or_aliased_or_compared_by_hand() {
        #[session]
        async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
            alternate(&mut ch, &[true, false, true]).await?;
            ch.send(Bye).await
        }
        assert_eq!(run(client).await.1, "[Get(2), Get(1), Bye]");
    }
}

#[tokio::test]
async fn a_macro_may_move_a_variable_or_log_a_field_of_its_name() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, mut user: Option<String>) -> Result<(), Error> {
        let name = format!("[{}]", user.unwrap_or_default());
        tracing::info!(user = %name);
        user = Some(name);
        if let Some(name) = &mut user {
            tracing::debug!(user = name.len());
            name.clear();
        }
        if user.is_some() {
            get(&mut ch, 1).await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(run(async |ch| client(ch, None).await).await.1, "[Get(1), Bye]");
}

#[session]
async fn note(ch: &mut Endpoint<kv::Client>, last: kv::FromClient) -> Result<(Level, bool), Error> {
    const BYE: kv::FromClient = kv::FromClient::Bye;
    let make = kv::FromClient::Get;
    get(ch, 1).await?;
    match last {
        BYE => Ok((Level::Low, false)),
        kv::FromClient::Get(1..) => Ok((Level::Usual, last == make(1))),
        _ => unreachable!(),
    }
}

#[tokio::test]
async fn a_message_may_be_a_constant_and_a_label_a_function() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<bool, Error> {
        let (_, is_first) = note(&mut ch, kv::FromClient::Get(1)).await?;
        ch.send(Bye).await.map(|()| is_first)
    }
    assert!(run(client).await.0);
}

#[derive(Debug)]
enum Event {
    Value { number: u32, times: u32 },
    Text(String),
    Quiet,
}

#[session]
async fn report<W: Write>(
    ch: &mut Endpoint<kv::Client>,
    mut out: W,
    name: Option<String>,
    make: fn(String) -> Event,
) -> anyhow::Result<W> {
    let mut event = Event::Quiet;
    if name.as_ref().is_some_and(String::is_empty) {
        println!("{}", name.unwrap_or_default());
    } else if let Some(name) = name {
        event = make(name);
    }
    match &event {
        Event::Value { number: 0, times } => get(ch, *times).await?,
        Event::Text(text) => writeln!(out, "{text}")?,
        _ => get(ch, 1).await?,
    }
    writeln!(out, "done")?;
    Ok(out)
}

#[tokio::test]
async fn a_macro_may_write_to_a_variable_and_a_variant_be_a_function() {
    #[session]
    async fn relay(ch: &mut Endpoint<kv::Client>) -> anyhow::Result<String> {
        let event = Event::Value { number: 0, times: 2 };
        if let Event::Value { times, .. } = event {
            get(ch, times).await?;
        }
        report(ch, String::new(), Some("x".into()), Event::Text).await
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<String> {
        let text = relay(&mut ch).await?;
        ch.send(Bye).await?;
        Ok(text)
    }
    assert_eq!(run(client).await, ("x\ndone\n".into(), "[Get(2), Bye]".into()));
}

#[tokio::test]
async fn an_enum_with_a_lifetime_may_be_given_its_arguments() {
    #[session]
    async fn get_if_borrowed(ch: &mut Endpoint<kv::Client>) -> Result<(), Error> {
        let name = Cow::<str>::Borrowed("one");
        if let Cow::Borrowed(_) = name {
            get(ch, 1).await?;
        }
        Ok(())
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        get_if_borrowed(&mut ch).await?;
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(1), Bye]");
}

#[tokio::test]
async fn a_macro_may_bind_the_name_of_a_flag_that_is_borrowed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, mut found: bool) -> Result<String, Error> {
        let mark = &mut found;
        let text = format!("{:?}", [(true, 1)].map(|(found, _)| found));
        *mark = true;
        if found {
            get(&mut ch, 1).await?;
        }
        ch.send(Bye).await.map(|()| text)
    }
    let outcome = run(async |ch| client(ch, false).await).await;
    assert_eq!(outcome, ("[true]".into(), "[Get(1), Bye]".into()));
}

#[tokio::test]
async fn an_assertion_of_the_user_may_show_the_name_of_its_flag() {
    macro_rules! ensure {
        ($condition:expr, $why:literal) => {
            if !$condition {
                anyhow::bail!("{}: {}", stringify!($condition), $why);
            }
        };
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, is_ready: bool) -> anyhow::Result<()> {
        ensure!(is_ready, "not yet");
        Ok(ch.send(Bye).await?)
    }
    let (ours, _theirs) = kv::channel();
    assert_eq!(client(ours, false).await.unwrap_err().to_string(), "is_ready: not yet");
}

#[tokio::test]
async fn none_with_a_context_gives_up() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, key: u32) -> anyhow::Result<()> {
        if key == 0 {
            return None.context("no key");
        }
        Ok(ch.send(Bye).await?)
    }
    let (ours, _theirs) = kv::channel();
    assert_eq!(client(ours, 0).await.unwrap_err().to_string(), "no key");
}

#[tokio::test]
async fn a_variable_stays_followed_when_it_is_given_one_that_a_macro_has_seen() {
    macro_rules! look_at {
        ($value:expr) => {
            let _ = &$value;
        };
    }

    #[session]
    async fn client(
        mut ch: Endpoint<kv::Client>,
        again: bool,
        last: kv::FromClient,
    ) -> Result<(), Error> {
        let mut request = Get(1);
        let mut is_due = true;
        look_at!(again);
        look_at!(last);
        ch.send(request).await?;
        if is_due {
            ch.recv().await?;
        }
        request = last;
        is_due = again;
        if is_due && matches!(request, Get(_)) {
            get(&mut ch, 2).await?;
        }
        ch.send(Bye).await
    }
    let outcome = run(async |ch| client(ch, true, kv::FromClient::Get(0)).await).await;
    assert_eq!(outcome.1, "[Get(1), Get(2), Bye]");
}
