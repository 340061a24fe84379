//! Bare labels in arguments, choices and comparisons, and names there that only look like them.

use std::collections::HashMap;

use overtake::{Endpoint, Error, Start, protocol, session};

use super::{
    answers,
    kv::{self, FromClient, FromClient as Request},
    run,
};

#[session]
async fn call(ch: &mut Endpoint<kv::Client>, request: FromClient) -> Result<kv::FromServer, Error> {
    ch.send(request).await?;
    ch.recv().await
}

#[tokio::test]
async fn a_label_is_passed_to_a_free_helper() {
    #[session]
    async fn store(ch: &mut Endpoint<kv::Client, Start>) -> Result<bool, Error> {
        Ok(call(ch, Set(1, 2)).await? == Stored)
    }
    #[session]
    #[allow(clippy::uninlined_format_args)]
    async fn client(mut ch: Endpoint<kv::Client>, reads: bool) -> Result<bool, Error> {
        let request = if reads { Get(1) } else { Set(1, 1) };
        println!("{:?} {}", request, 1 + u8::from(reads));
        call(&mut ch, request).await?;
        for request in [Get(2), Get(3)] {
            call(&mut ch, request).await?;
        }
        let is_stored = store(&mut ch).await?;
        ch.send(Bye).await?;
        Ok(is_stored)
    }
    let seen = "[Get(1), Get(2), Get(3), Set(1, 2), Bye]";
    assert_eq!(run(async |ch| client(ch, true).await).await, (true, seen.into()));
}

#[tokio::test]
async fn a_label_is_passed_to_a_method() {
    struct Store {
        conn: Endpoint<kv::Client>,
    }
    #[session(self.conn: Endpoint<kv::Client>)]
    impl Store {
        #[session(helper)]
        async fn call(&mut self, request: kv::FromClient) -> Result<kv::FromServer, Error> {
            self.conn.send(request).await?;
            self.conn.recv().await
        }

        async fn last(mut self, key: u32) -> Result<u32, Error> {
            let value = match self.call(Get(key)).await? {
                Found(value) => value,
                Missing | Failed(_) => 0,
            };
            self.conn.send(Bye).await?;
            Ok(value)
        }
    }
    assert_eq!(run(async |conn| Store { conn }.last(4).await).await, (40, "[Get(4), Bye]".into()));
}

#[tokio::test]
async fn a_label_of_a_generic_protocol_is_passed() {
    protocol! {
        mod cell<T>(Client, Server) { Client -> Server: Put { value: T } | Clear; }
    }
    #[session]
    async fn tell<T>(
        ch: &mut Endpoint<cell::Client<T>>,
        order: cell::FromClient<T>,
    ) -> Result<(), Error> {
        ch.send(order).await
    }
    #[session]
    async fn client<T>(mut ch: Endpoint<cell::Client<T>>, value: Option<T>) -> Result<(), Error> {
        match value {
            Some(value) => tell(&mut ch, Put { value }).await,
            None => tell(&mut ch, Clear).await,
        }
    }
    #[session]
    async fn server(mut ch: Endpoint<cell::Server<u8>>) -> Result<Option<u8>, Error> {
        Ok(if let Put { value } = ch.recv().await? { Some(value) } else { None })
    }
    for value in [Some(7), None] {
        let (ours, theirs) = cell::channel();
        assert_eq!(tokio::try_join!(client(ours, value), server(theirs)).unwrap().1, value);
    }
}

#[tokio::test]
async fn a_struct_named_like_a_label_stays_a_struct() {
    #[derive(Debug, PartialEq)]
    struct Get(u32);
    #[session]
    async fn ask(ch: &mut Endpoint<kv::Client>, key: Get) -> Result<Get, Error> {
        ch.send(Get(key.0)).await?;
        ch.recv().await?;
        Ok(key)
    }
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        let key = ask(&mut ch, Get(5)).await?;
        assert_eq!(key, Get(5));
        ch.send(Bye).await
    }
    assert_eq!(run(client).await.1, "[Get(5), Bye]");
}

#[tokio::test]
async fn a_method_of_option_or_result_chooses_the_label() {
    #[session]
    async fn by_value(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        let values = HashMap::from([(2, 20)]);
        loop {
            let reply = match ch.recv().await? {
                Get(key) => values.get(&key).map_or(Missing, |value| Found(*value)),
                Set(key, _) => {
                    u8::try_from(key).map_or_else(|error| Failed(format!("{error}")), |_| Stored)
                }
                Bye => return Ok(()),
            };
            ch.send(reply).await?;
        }
    }
    #[session]
    #[allow(clippy::map_unwrap_or)]
    async fn in_two_steps(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        loop {
            match ch.recv().await? {
                Get(key) => ch.send(key.checked_sub(1).map(Found).unwrap_or(Missing)).await?,
                Set(..) => {
                    let parsed = "x".parse::<u8>();
                    ch.send(parsed.map(|_| Stored).unwrap_or_else(|_| Failed("no".into()))).await?;
                }
                Bye => return Ok(()),
            }
        }
    }
    assert_eq!(answers(by_value).await, "Missing Found(20) Stored");
    assert_eq!(answers(in_two_steps).await, "Missing Found(1) Failed(\"no\")");
}

#[tokio::test]
async fn labels_are_compared_on_either_side_and_inside() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<bool, Error> {
        ch.send(Get(0)).await?;
        assert_eq!(Missing, ch.recv().await?);
        ch.send(Get(1)).await?;
        let last = ch.recv().await.ok();
        assert_eq!(last, Some(Found(10)));
        let reply = call(&mut ch, Get(2)).await?;
        assert_eq!((&reply, 1), (&Found(20), 1));
        debug_assert_ne!(reply, Missing);
        ch.send(Bye).await?;
        Ok(Some(Missing) == last)
    }
    assert!(!run(client).await.0);
}

#[tokio::test]
async fn a_comparison_with_an_imported_enum_is_followed() {
    #[session]
    async fn step(ch: &mut Endpoint<kv::Server>) -> Result<bool, Error> {
        let request = ch.recv().await?;
        if request == FromClient::Bye {
            return Ok(false);
        }
        ch.send(Failed("a".into())).await?;
        Ok(true)
    }
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
        while step(&mut ch).await? {
            let request = ch.recv().await?;
            if request == Request::Bye {
                break;
            }
            ch.send(Failed("b".into())).await?;
        }
        Ok(())
    }
    assert_eq!(answers(server).await, r#"Failed("a") Failed("b") Failed("a")"#);
}
