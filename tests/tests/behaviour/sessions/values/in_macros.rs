//! Operations and helpers among the arguments of the standard macros.

use std::fmt::Write;

use overtake::{Endpoint, Error, session};

use super::{kv, run};

#[session]
async fn get(ch: &mut Endpoint<kv::Client>, key: u32) -> Result<u32, Error> {
    ch.send(Get(key)).await?;
    Ok(if let Found(value) = ch.recv().await? { value } else { 0 })
}

#[tokio::test]
async fn arguments_are_evaluated_in_order() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<(String, Vec<u32>)> {
        assert_eq!(get(&mut ch, 1).await?, 10);
        assert_ne!(
            get(&mut ch, 2).await?,
            get(&mut ch, 3).await?,
            "not {}",
            get(&mut ch, 99).await?
        );
        assert!(get(&mut ch, 4).await? > 0, "not {}", get(&mut ch, 99).await?);
        let width = 3;
        let mut text =
            format!("{b:width$}{a}", a = get(&mut ch, 5).await?, b = get(&mut ch, 6).await?);
        write!(text, " {:?}", (ch.send(Set(1, 1)).await?, ch.recv().await?))?;
        std::println!("{}", get(&mut ch, 7).await?);
        let mut all = vec![get(&mut ch, 8).await?; 2];
        all.extend(vec![dbg!(get(&mut ch, 9).await?)]);
        ch.send(Bye).await?;
        Ok((text, all))
    }
    let ((text, all), sent) = run(client).await;
    assert_eq!((&*text, all), (" 6050 ((), Stored)", vec![80, 80, 90]));
    assert_eq!(
        sent,
        "[Get(1), Get(2), Get(3), Get(4), Get(5), Get(6), Set(1, 1), Get(7), Get(8), Get(9), Bye]"
    );
}

#[tokio::test]
async fn dbg_passes_a_message_on() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32, Error> {
        ch.send(Get(1)).await?;
        let Found(value) = dbg!(ch.recv().await?) else { panic!("then {:?}", ch.send(Bye).await) };
        ch.send(Bye).await?;
        Ok(value)
    }
    assert_eq!(run(client).await.0, 10);
}

#[tokio::test]
async fn a_field_may_be_used_in_a_macro() {
    struct Store {
        conn: Endpoint<kv::Client>,
    }

    #[session(self.conn: Endpoint<kv::Client>)]
    impl Store {
        async fn last(mut self) -> Result<String, Error> {
            self.conn.send(Get(1)).await?;
            self.conn.send(Bye).await?;
            Ok(format!("{:?}", self.conn.recv().await?))
        }
    }
    assert_eq!(run(async |conn| Store { conn }.last().await).await.0, "Found(10)");
}

#[tokio::test]
#[should_panic = "one key, 20\n  left: 10\n right: 11"]
async fn a_failed_assertion_has_its_usual_message() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        assert_eq!(get(&mut ch, 1).await?, 11, "one key, {}", get(&mut ch, 2).await?);
        ch.send(Bye).await
    }
    run(client).await;
}

#[tokio::test]
async fn a_variable_printed_beside_an_operation_stays_followed() {
    #[session]
    async fn ask(ch: &mut Endpoint<kv::Client>, request: kv::FromClient) -> Result<(), Error> {
        println!("{:?} {:?}", request, ch.send(request.clone()).await?);
        match request {
            Get(_) => assert!(matches!(ch.recv().await?, Found(10))),
            Bye => {}
        }
        Ok(())
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, stores: bool) -> Result<(), Error> {
        ask(&mut ch, kv::FromClient::Get(1)).await?;
        if stores {
            println!("{} {:?}", stores, ch.send(Set(1, 2)).await?);
        }
        if stores {
            ch.recv().await?;
        }
        ask(&mut ch, kv::FromClient::Bye).await
    }
    assert_eq!(run(async |ch| client(ch, true).await).await.1, "[Get(1), Set(1, 2), Bye]");
    assert_eq!(run(async |ch| client(ch, false).await).await.1, "[Get(1), Bye]");
}

#[tokio::test]
async fn an_assertion_compares_a_message_with_a_bare_label() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<()> {
        ch.send(Get(1)).await?;
        let reply = ch.recv().await?;
        assert!(Missing != reply);
        anyhow::ensure!(reply == Found(10));
        ch.send(Get(0)).await?;
        let reply = ch.recv().await?;
        anyhow::ensure!(reply == Missing && ch.is_alive());
        let Missing = reply;
        Ok(ch.send(Bye).await?)
    }
    assert_eq!(run(client).await.1, "[Get(1), Get(0), Bye]");
}

#[tokio::test]
async fn a_closure_in_a_select_hides_nothing_after_it() {
    #[session]
    async fn first(ch: &mut Endpoint<kv::Client>, text: &str) -> Result<u32, Error> {
        tokio::select! {
            () = std::future::ready(()) => {
                let letters = || -> usize { text.len() };
                if letters() == 0 {
                    return Ok(0);
                }
            }
        }
        tokio::select! {
            key = std::future::ready(text.chars().find_map(|ch| ch.to_digit(10))) => {
                get(ch, key.unwrap_or(0)).await
            }
        }
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<[u32; 2], Error> {
        let values = [first(&mut ch, "").await?, first(&mut ch, "a7").await?];
        ch.send(Bye).await?;
        Ok(values)
    }
    assert_eq!(run(client).await, ([0, 70], "[Get(7), Bye]".into()));
}
