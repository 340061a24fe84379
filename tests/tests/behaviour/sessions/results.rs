use anyhow::{Context, bail, ensure};
use overtake::{Endpoint, Error, session};
use overtake_tests::{hospital::Client, login, vault};

use crate::{unlock, visit};

#[tokio::test]
async fn each_way_to_take_a_result_apart_is_followed() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> anyhow::Result<String> {
        ch.send(Data(1)).await.unwrap();
        let Rejected(first) = ch.recv().await.expect("a reply") else { bail!("accepted") };
        ch.send(Data(3)).await.map_err(|error| anyhow::anyhow!("{error}"))?;
        let second = match ch.recv().await.context("reading").with_context(|| "twice")? {
            Accepted => panic!("accepted"),
            Rejected(why) => why,
        };
        if ch.send(Data(5)).await.is_err() {
            return Ok(String::new());
        }
        let third = match ch.recv().await {
            Ok(Accepted) => Err(anyhow::anyhow!("accepted"))?,
            Ok(Rejected(why)) => why,
            Err(error) => return Ok(error.to_string()),
        };
        ensure!(!third.is_empty(), "no reason");
        ch.send(Bye).await.context("leaving")?;
        Ok([first, second, third].join(", "))
    }
    assert_eq!(
        visit(async |ch| Ok(client(ch).await.unwrap())).await.0,
        "1 is odd, 3 is odd, 5 is odd"
    );
}

#[tokio::test]
async fn while_let_ends_on_an_error_or_on_another_label() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<u32, Error> {
        let mut number = 1;
        ch.send(Data(number)).await?;
        while let Ok(Rejected(_)) = ch.recv().await {
            number += 1;
            ch.send(Data(number)).await?;
        }
        ch.send(Bye).await?;
        Ok(number)
    }
    assert_eq!(visit(client).await.0, 2);
}

#[tokio::test]
async fn a_message_can_be_kept_and_matched_later() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<String, Error> {
        ch.send(Data(1)).await?;
        let first = ch.recv().await?;
        let mut log = format!("{first:?}");
        if let Rejected(_) = &first {
            ch.send(Data(2)).await?;
        }
        tracing::debug!(?first);
        // Only what was sent above is read, so the two matches must be known to agree.
        let mut last = match first {
            Accepted => return ch.send(Bye).await.map(|()| log),
            Rejected(_) => ch.recv().await?,
        };
        while let Rejected(why) = last {
            log += &why;
            ch.send(Data(4)).await?;
            last = ch.recv().await?;
        }
        ch.send(Bye).await?;
        Ok(log)
    }
    assert_eq!(
        visit(client).await,
        ("Rejected(\"1 is odd\")".into(), vec!["1".into(), "2".into()])
    );
}

#[tokio::test]
async fn the_message_to_send_can_be_chosen_in_place() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, words: &[&str]) -> Result<(), Error> {
        for word in words {
            ch.send(match word.parse() {
                Ok(number) => Data(number),
                Err(_) if word.is_empty() => continue,
                Err(_) => {
                    let shouted = word.to_uppercase();
                    if shouted.len() > 9 { unimplemented!() } else { Report(shouted) }
                }
            })
            .await?;
            let _ = ch.recv().await?;
        }
        ch.send(Bye).await
    }
    assert_eq!(visit(|ch| client(ch, &["7", "", "hi"])).await.1, ["7", "HI"]);
}

#[tokio::test]
async fn ensure_narrows_what_follows_it() {
    #[session]
    async fn client(mut ch: Endpoint<vault::Client>, name: &str) -> anyhow::Result<()> {
        ensure!(login(&mut ch, name).await?, "{name} was denied");
        Ok(ch.send(Quit).await?)
    }
    assert!(matches!(unlock(|ch| client(ch, "admin")).await, (Ok(()), Ok(()))));
    assert_eq!(
        unlock(|ch| client(ch, "guest")).await.0.unwrap_err().to_string(),
        "guest was denied"
    );
}

#[tokio::test]
async fn a_function_named_err_cannot_turn_giving_up_into_success() {
    #[allow(non_snake_case, dead_code, clippy::unnecessary_wraps)]
    fn Err(_: u8) -> Result<(), u8> {
        Ok(())
    }
    #[session]
    async fn client(_ch: Endpoint<vault::Client>) -> Result<(), u8> {
        Err(7)
    }
    assert_eq!(unlock(client).await.0, Result::Err(7));
}
