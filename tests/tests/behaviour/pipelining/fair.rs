//! What `subtyping = "fair"` allows.

use futures_util::{Stream, StreamExt, stream};
use overtake::{Endpoint, Error, assert_subtype, protocol, session};

use crate::store::{kv, served, value};

protocol! {
    mod blocks(Client, Server) {
        loop {
            Client -> Server { Range(u32) => {} Done => break }
            loop { Server -> Client { Block(u32) => {} BatchDone => break } }
        }
    }
}

#[session]
async fn serve_blocks(mut ch: Endpoint<blocks::Server>) -> Result<(), Error> {
    while let Range(length) = ch.recv().await? {
        for block in 0..length {
            ch.send(Block(block)).await?;
        }
        ch.send(BatchDone).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_send_may_come_before_the_end_of_a_stream() {
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<blocks::Client>) -> Result<Vec<u32>, Error> {
        ch.send(Range(2)).await?;
        ch.send(Range(3)).await?;
        let mut blocks = Vec::new();
        for _ in 0..2 {
            while let Block(block) = ch.recv().await? {
                blocks.push(block);
            }
        }
        ch.send(Done).await.map(|()| blocks)
    }
    let (ours, theirs) = blocks::channel();
    assert_eq!(tokio::try_join!(client(ours), serve_blocks(theirs)).unwrap().0, [0, 1, 0, 1, 2]);
}

#[tokio::test]
async fn any_number_of_requests_may_each_have_any_number_of_rows() {
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<blocks::Client>, lengths: &[u32]) -> Result<Vec<u32>, Error> {
        for &length in lengths {
            ch.feed(Range(length)).await?;
        }
        ch.send(Done).await?;
        let mut blocks = Vec::new();
        while ch.expects() {
            if let Block(block) = ch.recv().await? {
                blocks.push(block);
            }
        }
        Ok(blocks)
    }
    for (lengths, all) in [(&[][..], &[][..]), (&[2, 0, 1], &[0, 1, 0])] {
        let (ours, theirs) = blocks::channel();
        assert_eq!(tokio::try_join!(client(ours, lengths), serve_blocks(theirs)).unwrap().0, all);
    }
}

#[tokio::test]
async fn a_loop_over_a_constant_may_only_send() {
    const DEPTH: u32 = 3;
    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<Vec<u32>, Error> {
        for key in 0..DEPTH {
            ch.send(Get(key)).await?;
        }
        let mut values = Vec::new();
        while ch.expects() {
            values.push(value(&ch.recv().await?));
        }
        ch.send(Bye).await.map(|()| values)
    }
    assert_eq!(served(client).await, [0, 10, 20]);
}

#[tokio::test]
async fn requests_may_come_from_a_stream() {
    #[session(subtyping = "fair")]
    async fn client(
        mut ch: Endpoint<kv::Client>,
        mut keys: impl Stream<Item = u32> + Unpin,
    ) -> Result<Vec<u32>, Error> {
        let mut values = Vec::new();
        loop {
            tokio::select! {
                Some(key) = keys.next() => ch.send(Get(key)).await?,
                reply = ch.recv(), if ch.expects() => values.push(value(&reply?)),
                else => return ch.send(Bye).await.map(|()| values),
            }
        }
    }
    assert_eq!(served(|ch| client(ch, stream::iter(1..=3))).await, [10, 20, 30]);
}

#[tokio::test]
async fn a_new_version_may_send_before_the_end_of_a_stream() {
    protocol! {
        mod old(Client, Server) {
            loop { Server -> Client { Row => {} Last => break } }
            Client -> Server: Thanks;
        }
    }
    protocol! {
        mod new(Client, Server) {
            Client -> Server: Thanks;
            loop { Server -> Client { Row => {} Last => break } }
        }
    }
    assert_subtype!(new::Client, old::Client, subtyping = "fair");

    #[session(subtyping = "fair")]
    async fn client(mut ch: Endpoint<old::Client>) -> Result<u32, Error> {
        ch.send(Thanks).await?;
        let mut rows = 0;
        while let Row = ch.recv().await? {
            rows += 1;
        }
        Ok(rows)
    }
    #[session]
    async fn server(mut ch: Endpoint<old::Server>) -> Result<(), Error> {
        ch.send(Row).await?;
        ch.send(Last).await?;
        ch.recv().await.map(drop)
    }
    let (ours, theirs) = old::channel();
    assert_eq!(tokio::try_join!(client(ours), server(theirs)).unwrap().0, 1);
}
