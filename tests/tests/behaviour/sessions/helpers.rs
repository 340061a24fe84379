use std::fmt::Display;

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::{login, vault::Client};

use crate::unlock;

mod queries {
    use overtake::{Endpoint, Error, session};
    use overtake_tests::vault;

    #[session]
    pub async fn get<K: Into<u32>>(
        ch: &mut Endpoint<vault::Client>,
        key: K,
    ) -> Result<Option<u32>, Error> {
        ch.send(Get(key.into())).await?;
        let Found(value) = ch.recv().await? else { return Ok(None) };
        Ok(Some(value))
    }

    #[session]
    pub(super) async fn sum(ch: &mut Endpoint<vault::Client>, keys: &[u8]) -> Result<u32, Error> {
        let mut total = 0;
        for &key in keys {
            total += get::<u8>(&mut *ch, key).await?.unwrap_or(0);
        }
        Ok(total)
    }
}

#[tokio::test]
async fn helpers_nest_and_come_from_other_modules_and_crates() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, name: &str) -> Result<Option<u32>, Error> {
        use queries::sum as total;
        if !login(&mut ch, name).await? {
            return Ok(None);
        }
        let total =
            total(&mut ch, &[1, 0, 2]).await? + queries::get(&mut ch, 4_u16).await?.unwrap();
        ch.send(Quit).await?;
        Ok(Some(total))
    }
    assert_eq!(unlock(async |ch| client(ch, "admin").await.unwrap()).await, (Some(70), Ok(())));
    assert_eq!(unlock(async |ch| client(ch, "guest").await.unwrap()).await, (None, Ok(())));
}

enum Access {
    Open,
    Limited(u32),
    Closed { tries: u8 },
}

#[session]
async fn access(ch: &mut Endpoint<Client>, name: impl Display) -> anyhow::Result<Access> {
    if !overtake_tests::login(ch, &name.to_string()).await? {
        return Ok(Access::Closed { tries: 1 });
    }
    Ok(match queries::get(ch, 1_u8).await? {
        Some(limit) => Access::Limited(limit),
        None => Access::Open,
    })
}

#[tokio::test]
async fn the_outcome_of_a_helper_is_followed() {
    #[session]
    async fn ticket(ch: &mut Endpoint<Client>, name: &str) -> Option<u8> {
        if login(ch, name).await.ok()? { Some(7) } else { None }
    }
    #[session]
    async fn by_option(mut ch: Endpoint<Client>, name: &str) -> u8 {
        let Some(number) = ticket(&mut ch, name).await else { return 0 };
        ch.send(Quit).await.unwrap();
        number
    }
    #[session]
    async fn by_variant(mut ch: Endpoint<Client>, name: &str) -> anyhow::Result<u32> {
        let limit = match access(&mut ch, name).await? {
            Access::Closed { tries } => return Ok(tries.into()),
            Access::Limited(limit) => limit,
            Access::Open => u32::MAX,
        };
        ch.send(Quit).await?;
        Ok(limit)
    }
    for (name, number, limit) in [("admin", 7, 10), ("guest", 0, 1)] {
        assert_eq!(unlock(|ch| by_option(ch, name)).await, (number, Ok(())));
        assert_eq!(unlock(async |ch| by_variant(ch, name).await.unwrap()).await, (limit, Ok(())));
    }
}

#[tokio::test]
async fn a_helper_left_early_kills_the_endpoint_even_if_its_caller_goes_on() {
    macro_rules! leave {
        () => {
            return Ok(())
        };
    }
    #[session]
    async fn query(ch: &mut Endpoint<Client>, way: u8) -> anyhow::Result<()> {
        ch.send(Get(1)).await?;
        match way {
            0 => anyhow::bail!("by a macro"),
            1 => return Err(anyhow::anyhow!("by `return`")),
            2 => drop("x".parse::<u8>()?),
            3 => leave!(),
            _ => {}
        }
        let _ = ch.recv().await?;
        Ok(())
    }
    #[session]
    async fn client(mut ch: Endpoint<Client>, way: u8) -> Result<(), Error> {
        if login(&mut ch, "admin").await? {
            let _ = query(&mut ch, way).await;
            ch.send(Quit).await?;
        }
        Ok(())
    }
    for way in 0..5 {
        let outcome = unlock(async |ch| client(ch, way).await.map_err(|error| error.kind())).await;
        let expected = if way == 4 {
            (Ok(()), Ok(()))
        } else {
            (Err(ErrorKind::Dead), Err(ErrorKind::Disconnected))
        };
        assert_eq!(outcome, expected, "way {way}");
    }
}

#[derive(Default)]
struct Reader {
    found: Vec<u32>,
}

#[session(subtyping = "sync")]
impl Reader {
    async fn run(&mut self, mut ch: Endpoint<Client>) -> Result<(), Error> {
        if Self::enter(&mut ch).await? {
            self.read(&mut ch, 1).await?;
            self.read(&mut ch, 2).await?;
            ch.send(Quit).await?;
        }
        Ok(())
    }

    #[session(subtyping = "async")]
    async fn run_ahead(mut self, mut ch: Endpoint<Client>) -> Result<Self, Error> {
        if Reader::enter(&mut ch).await? {
            ch.send(Get(3)).await?;
            ch.send(Quit).await?;
            self.keep_reply(&mut ch).await?;
        }
        Ok(self)
    }

    async fn enter(ch: &mut Endpoint<Client>) -> Result<bool, Error> {
        login(ch, Self::name()).await
    }

    async fn read(&mut self, ch: &mut Endpoint<Client>, key: u32) -> Result<(), Error> {
        ch.send(Get(key)).await?;
        self.keep_reply(ch).await
    }

    async fn keep_reply(&mut self, ch: &mut Endpoint<Client>) -> Result<(), Error> {
        if let Found(value) = ch.recv().await? {
            self.found.push(value);
        }
        Ok(())
    }

    fn name() -> &'static str {
        "admin"
    }
}

#[tokio::test]
async fn the_methods_of_an_impl_block_are_each_others_helpers() {
    let mut reader = Reader::default();
    unlock(async |ch| reader.run(ch).await).await.0.unwrap();
    assert_eq!(unlock(|ch| reader.run_ahead(ch)).await.0.unwrap().found, [10, 20, 30]);
}
