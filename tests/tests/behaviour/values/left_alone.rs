//! Values that only look as if they could be followed. Code that is right whatever they are builds,
//! and its names mean what they did.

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
