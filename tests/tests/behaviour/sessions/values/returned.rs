//! A message that a helper returns.

use anyhow::{Result, bail};
use overtake::{Endpoint, Error, Start, session};

use super::{kv, run};

#[session]
async fn read_reply(ch: &mut Endpoint<kv::Client>) -> Result<kv::FromServer> {
    match ch.recv().await? {
        Failed(why) => bail!(why),
        other => Ok(other),
    }
}

type Reply = kv::FromServer;

/// Its signature does not show that it returns a message.
#[session]
async fn call(ch: &mut Endpoint<kv::Client>, request: kv::FromClient) -> Result<(Reply, usize)> {
    ch.send(request).await?;
    Ok((read_reply(ch).await?, 1))
}

#[tokio::test]
async fn a_match_lists_only_what_the_helper_can_return() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<u32> {
        ch.send(Set(1, 2)).await?;
        let Stored = read_reply(&mut ch).await?;
        ch.send(Get(3)).await?;
        let reply = read_reply(&mut ch).await?;
        let is_missing = matches!(reply, Missing);
        let value = match reply {
            Found(0) | Missing => 0,
            Found(value) => value,
        };
        ch.send(Bye).await?;
        Ok(value + u32::from(is_missing))
    }
    assert_eq!(run(client).await, (30, "[Set(1, 2), Get(3), Bye]".into()));
}

#[tokio::test]
async fn a_message_passes_through_several_helpers_and_a_tuple() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(u32, usize)> {
        let (Stored, first) = call(&mut ch, kv::FromClient::Set(1, 2)).await?;
        let (reply, second) = call(&mut ch, kv::FromClient::Get(4)).await?;
        let value = if let Found(value) = reply { value } else { 0 };
        ch.send(Bye).await?;
        Ok((value, first + second))
    }
    assert_eq!(run(client).await.0, (40, 2));
}

#[tokio::test]
async fn a_part_of_an_exchange_may_return_a_message() {
    struct Store {
        conn: Endpoint<kv::Client>,
    }

    #[session(self.conn: Endpoint<kv::Client, Start>)]
    impl Store {
        #[session(helper)]
        async fn read_reply(&mut self) -> Result<kv::FromServer> {
            match self.conn.recv().await? {
                Failed(why) => bail!(why),
                reply => Ok(reply),
            }
        }

        async fn set(&mut self, key: u32) -> Result<()> {
            self.conn.send(Set(key, 0)).await?;
            let Stored = self.read_reply().await?;
            Ok(())
        }

        async fn close(mut self) -> Result<(), Error> {
            self.conn.send(Bye).await
        }
    }
    let client = async |conn| {
        let mut store = Store { conn };
        let outcomes = [store.set(13).await.is_ok(), store.set(1).await.is_ok()];
        store.close().await.map(|()| outcomes)
    };
    assert_eq!(run(client).await.0, [false, true]);
}

#[tokio::test]
async fn a_bare_name_on_another_outcome_is_the_users() {
    use Lookup::{Found, Missing};

    enum Lookup {
        Found(String),
        Missing,
    }
    struct Count(usize);

    #[session]
    async fn look_up(ch: &mut Endpoint<kv::Client>, key: u32) -> Result<Lookup, Error> {
        ch.send(Get(key)).await?;
        Ok(if let Found(value) = ch.recv().await? { Found(value.to_string()) } else { Missing })
    }

    #[session]
    async fn count(ch: &mut Endpoint<kv::Client>) -> Result<Count, Error> {
        match look_up(ch, 2).await? {
            Found(text) => Ok(Count(text.len())),
            Missing => Ok(Count(0)),
        }
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<usize, Error> {
        let Count(digits) = count(&mut ch).await?;
        ch.send(Bye).await?;
        Ok(digits)
    }
    assert_eq!(run(client).await.0, 2);
}

#[tokio::test]
async fn a_bare_name_on_what_an_unchecked_function_returns_is_the_users() {
    struct Alive(bool);

    async fn probe(ch: &mut Endpoint<kv::Client, Start>) -> Alive {
        tokio::task::yield_now().await;
        Alive(ch.is_alive())
    }

    #[session]
    async fn exchange(ch: &mut Endpoint<kv::Client, Start>) -> bool {
        let Alive(is_alive) = probe(ch).await;
        is_alive
    }
    let (mut ours, _theirs) = kv::channel();
    assert!(exchange(&mut ours).await);
}

#[tokio::test]
async fn a_local_endpoint_may_be_lent_to_a_helper_that_the_body_imports() {
    #[session]
    async fn client(conn: Option<Endpoint<kv::Client>>) -> Result<()> {
        use read_reply as read;

        let mut ch: Endpoint<kv::Client> = conn.unwrap();
        ch.send(Set(1, 2)).await?;
        let Stored = read(&mut ch).await?;
        Ok(ch.send(Bye).await?)
    }
    assert_eq!(run(async |ch| client(Some(ch)).await).await.1, "[Set(1, 2), Bye]");
}

#[tokio::test]
async fn a_returned_message_is_narrowed_although_an_arm_lends_it() {
    fn describe(command: &kv::FromClient) -> String {
        format!("{command:?}")
    }

    #[session]
    async fn next(down: &mut Endpoint<kv::Server>) -> Result<kv::FromClient, Error> {
        down.recv().await
    }

    #[session]
    async fn proxy(
        mut down: Endpoint<kv::Server>,
        mut up: Endpoint<kv::Client>,
    ) -> Result<String, Error> {
        loop {
            match next(&mut down).await? {
                last @ kv::FromClient::Bye => {
                    up.send(Bye).await?;
                    return Ok(describe(&last));
                }
                command => {
                    up.send(command).await?;
                    down.send_any(up.recv().await?).await?;
                }
            }
        }
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        ch.send(Get(1)).await?;
        ch.recv().await?;
        ch.send(Bye).await
    }
    let (ours, down) = kv::channel();
    let outcome = run(async |up| tokio::try_join!(client(ours), proxy(down, up))).await;
    assert_eq!(outcome, (((), "Bye".into()), "[Get(1), Bye]".into()));
}
