use std::{pin::pin, thread};

use futures_executor::block_on;
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use overtake_tests::{hospital, hospital_server};

protocol! {
    mod stream(Producer, Consumer) {
        loop {
            Producer -> Consumer { Item(u32) => {} Done => break }
        }
        Consumer -> Producer: Thanks;
    }
}

#[session]
async fn produce(
    mut ch: Endpoint<stream::Producer>,
    count: u32,
    finish: bool,
) -> anyhow::Result<()> {
    for item in 0..count {
        ch.send(Item(item)).await?;
    }
    anyhow::ensure!(finish, "gave up");
    ch.send(Done).await?;
    let Thanks = ch.recv().await?;
    Ok(())
}

#[session]
async fn consume(mut ch: Endpoint<stream::Consumer>, items: &mut Vec<u32>) -> Result<(), Error> {
    while let Item(item) = ch.recv().await? {
        items.push(item);
    }
    ch.send(Thanks).await
}

#[test]
fn messages_cross_threads_in_order_on_another_executor() {
    let (producer, consumer) = stream::channel();
    let producing = thread::spawn(|| block_on(produce(producer, 50_000, true)));
    let mut items = Vec::new();
    block_on(consume(consumer, &mut items)).unwrap();
    producing.join().unwrap().unwrap();
    assert!(items.into_iter().eq(0..50_000));
}

#[test]
fn a_peer_that_gives_up_is_an_error_after_the_messages_that_it_sent() {
    let (producer, consumer) = stream::channel();
    block_on(produce(producer, 3, false)).unwrap_err();
    let mut items = Vec::new();
    assert_eq!(
        block_on(consume(consumer, &mut items)).unwrap_err().kind(),
        ErrorKind::Disconnected
    );
    assert_eq!(items, [0, 1, 2]);
}

#[tokio::test]
async fn an_early_send_to_a_peer_that_has_left_does_not_hide_its_messages() {
    protocol! { mod greet(Client, Server) { Server -> Client: Banner(u8); Client -> Server: Hello; Server -> Client: Welcome; } }
    #[session]
    async fn client(mut ch: Endpoint<greet::Client>, banner: &mut u8) -> Result<(), Error> {
        ch.send(Hello).await?;
        let Banner(number) = ch.recv().await?;
        *banner = number;
        let Welcome = ch.recv().await?;
        Ok(())
    }
    #[session]
    async fn server(mut ch: Endpoint<greet::Server>) -> anyhow::Result<()> {
        ch.send(Banner(7)).await?;
        anyhow::bail!("shutting down")
    }
    let ((ours, theirs), mut banner) = (greet::channel(), 0);
    server(theirs).await.unwrap_err();
    assert_eq!(client(ours, &mut banner).await.unwrap_err().kind(), ErrorKind::Disconnected);
    assert_eq!(banner, 7);
}

#[tokio::test]
async fn a_waiting_peer_is_woken_by_a_panic_or_a_dropped_future() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, panics: bool) -> Result<(), Error> {
        ch.send(Data(2)).await?;
        let _ = ch.recv().await?;
        assert!(!panics, "on purpose");
        std::future::pending::<()>().await;
        ch.send(Bye).await
    }
    for panics in [true, false] {
        let (ours, theirs) = hospital::channel();
        // Spawning also shows that the futures are `Send`.
        let (serving, asking) =
            (tokio::spawn(hospital_server(theirs)), tokio::spawn(client(ours, panics)));
        for _ in 0..10 {
            tokio::task::yield_now().await;
        }
        asking.abort();
        assert_eq!(asking.await.unwrap_err().is_panic(), panics);
        assert_eq!(serving.await.unwrap().unwrap_err().kind(), ErrorKind::Disconnected);
    }
}

#[test]
fn after_a_swallowed_error_the_endpoint_is_dead() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> [Option<ErrorKind>; 3] {
        let results =
            [ch.send(Data(1)).await.err(), ch.recv().await.err(), ch.send(Bye).await.err()];
        results.map(|error| error.as_ref().map(Error::kind))
    }
    let (ours, _) = hospital::channel();
    assert_eq!(
        block_on(client(ours)),
        [ErrorKind::Disconnected, ErrorKind::Dead, ErrorKind::Dead].map(Some)
    );
}

#[test]
fn payloads_need_not_be_send() {
    protocol! { mod local(A, B) { A -> B: Shared(std::rc::Rc<u8>); } }
    #[session]
    async fn both(mut a: Endpoint<local::A>, mut b: Endpoint<local::B>) -> Result<u8, Error> {
        a.send(Shared(5.into())).await?;
        let Shared(number) = b.recv().await?;
        Ok(*number)
    }
    let (a, b) = local::channel();
    assert_eq!(block_on(pin!(both(a, b))).unwrap(), 5);
}
