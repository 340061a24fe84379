//! `expects()` in place of a count of replies.

use std::collections::VecDeque;

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

use crate::store::{abandoned, kv, served, value};

#[tokio::test]
async fn it_is_true_while_a_reply_is_owed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Vec<bool>, Error> {
        let mut answers = Vec::from([ch.expects()]);
        ch.send(Get(1)).await?;
        ch.send(Get(2)).await?;
        ch.send(Bye).await?;
        for _ in 0..2 {
            answers.push(ch.expects());
            ch.recv().await?;
        }
        answers.push(ch.expects());
        Ok(answers)
    }
    assert_eq!(served(client).await, [false, true, true, false]);
}

#[tokio::test]
async fn it_is_followed_like_a_flag() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, asks: bool, eager: bool) -> Result<u32, Error> {
        let mut sum = 0;
        if asks {
            ch.send(Get(1)).await?;
        }
        if eager && ch.expects() {
            sum += value(&ch.recv().await?);
        }
        if !ch.expects() || eager {
            ch.send(Get(2)).await?;
        }
        let mut is_owed = ch.expects();
        while is_owed {
            sum += value(&ch.recv().await?);
            is_owed = ch.expects();
        }
        ch.send(Bye).await.map(|()| sum)
    }
    for (asks, eager, sum) in [(false, false, 20), (true, false, 10), (true, true, 30)] {
        assert_eq!(served(|ch| client(ch, asks, eager)).await, sum);
    }
}

#[tokio::test]
async fn on_a_dead_endpoint_it_is_true_until_a_receive_has_said_why() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Vec<ErrorKind>> {
        let mut failures = Vec::new();
        if let Err(error) = ch.send(Get(1)).await {
            failures.push(error.kind());
        }
        while ch.expects() {
            if let Err(error) = ch.recv().await {
                failures.push(error.kind());
            }
        }
        Err(failures)
    }
    assert_eq!(client(abandoned()).await.unwrap_err(), [ErrorKind::Disconnected, ErrorKind::Dead]);
}

#[tokio::test]
async fn a_loop_on_it_ends_after_a_receive_has_failed() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>) -> Result<(), u32> {
        let mut failures = 0;
        while ch.expects() {
            failures += u32::from(ch.recv().await.is_err());
        }
        Err(failures)
    }
    let (_, ours) = kv::channel();
    assert_eq!(server(ours).await, Err(1));
}

#[tokio::test]
async fn a_window_is_kept_by_a_counter() {
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<kv::Client>, total: u32) -> Result<(u32, u32), Error> {
        let (mut sent, mut in_flight, mut most, mut sum) = (0, 0, 0, 0);
        loop {
            if sent < total && in_flight < 4 {
                ch.send(Get(1)).await?;
                sent += 1;
                in_flight += 1;
                most = in_flight.max(most);
            } else if ch.expects() {
                sum += value(&ch.recv().await?);
                in_flight -= 1;
            } else {
                return ch.send(Bye).await.map(|()| (sum, most));
            }
        }
    }
    for (total, most) in [(0, 0), (3, 3), (10, 4)] {
        assert_eq!(served(|ch| client(ch, total)).await, (total * 10, most));
    }
}

#[tokio::test]
async fn a_sender_reads_credit_when_it_is_due() {
    protocol! {
        mod files(Sender, Receiver) {
            loop {
                Receiver -> Sender: Credit(u32);
                loop { Sender -> Receiver { Chunk(u8) => {} Last(u8) => break, Eof => return } }
            }
        }
    }
    #[session]
    async fn upload(mut ch: Endpoint<files::Sender>, data: &[u8]) -> Result<(), Error> {
        let mut credit = 0;
        for &byte in data {
            if ch.expects() {
                let Credit(granted) = ch.recv().await?;
                credit = granted;
            }
            credit -= 1;
            ch.send(if credit == 0 { Last(byte) } else { Chunk(byte) }).await?;
        }
        if ch.expects() {
            ch.recv().await?;
        }
        ch.send(Eof).await
    }
    #[session]
    async fn download(mut ch: Endpoint<files::Receiver>) -> Result<Vec<u8>, Error> {
        let mut data = Vec::new();
        loop {
            if !ch.expects() {
                ch.send(Credit(2)).await?;
            }
            match ch.recv().await? {
                Chunk(byte) | Last(byte) => data.push(byte),
                Eof => return Ok(data),
            }
        }
    }
    for data in [&[][..], &[1, 2], &[1, 2, 3]] {
        let (ours, theirs) = files::channel();
        assert_eq!(tokio::try_join!(upload(ours, data), download(theirs)).unwrap().1, data);
    }
}

#[tokio::test]
async fn a_reply_may_have_one_message_or_two() {
    protocol! {
        mod chain(Client, Server) {
            loop {
                Client -> Server { Next(u32) => {} Done => break }
                Server -> Client { Header(u32) => {} Wait => Server -> Client: Header(u32), }
            }
        }
    }
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<chain::Client>, count: u32) -> Result<Vec<u32>, Error> {
        for height in 0..count {
            ch.send(Next(height)).await?;
        }
        let mut headers = Vec::new();
        while ch.expects() {
            if let Header(height) = ch.recv().await? {
                headers.push(height);
            }
        }
        ch.send(Done).await.map(|()| headers)
    }
    #[session]
    async fn server(mut ch: Endpoint<chain::Server>) -> Result<(), Error> {
        while let Next(height) = ch.recv().await? {
            if height % 2 == 1 {
                ch.send(Wait).await?;
            }
            ch.send(Header(height)).await?;
        }
        Ok(())
    }
    let (ours, theirs) = chain::channel();
    assert_eq!(tokio::try_join!(client(ours, 4), server(theirs)).unwrap().0, [0, 1, 2, 3]);
}

#[tokio::test]
async fn the_closures_of_a_pipeline_share_a_queue() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Vec<(u32, u32)>, Error> {
        let (mut asked, mut pairs) = (VecDeque::new(), Vec::new());
        ch.pipeline(
            2,
            [1, 0, 3],
            |key| {
                asked.push_back(key);
                Get(key)
            },
            |reply| {
                pairs.push((asked.pop_front().unwrap(), value(&reply)));
                Ok(())
            },
        )
        .await?;
        ch.pipeline(
            2,
            [4, 5],
            |key| {
                asked.push_back(key);
                Get(key)
            },
            async |reply| {
                tokio::task::yield_now().await;
                pairs.push((asked.pop_front().unwrap(), value(&reply)));
                Ok(())
            },
        )
        .await?;
        ch.send(Bye).await.map(|()| pairs)
    }
    assert_eq!(served(client).await, [(1, 10), (0, 0), (3, 30), (4, 40), (5, 50)]);
}

#[tokio::test]
async fn flags_that_one_let_declares_are_followed() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>, keys: &[u32]) -> Result<u32, Error> {
        let (mut is_open, mut sum) = (true, 0);
        let mut asked = None;
        for &key in keys {
            if asked.is_some() {
                sum += value(&ch.recv().await?);
            }
            ch.send(Get(key)).await?;
            asked = Some(key);
        }
        if keys.len() > 1 {
            ch.send(Bye).await?;
            is_open = false;
        }
        if asked.is_some() {
            sum += value(&ch.recv().await?);
        }
        if is_open {
            ch.send(Bye).await?;
        }
        Ok(sum)
    }
    for (keys, sum) in [(&[][..], 0), (&[1], 10), (&[1, 2], 30)] {
        assert_eq!(served(|ch| client(ch, keys)).await, sum);
    }
}
