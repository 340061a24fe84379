//! Exchanges, and the code that may call them.

use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, Start, protocol, session};
use overtake_tests::phased::{close, get, kv, login};
use tokio::time::timeout;
use tracing::Instrument;

use super::phases::{Conn, fresh, ready};

const LIMIT: Duration = Duration::from_secs(1);

async fn unchecked(conn: &mut Conn, key: u32) -> Result<u32, Error> {
    get(conn, key).await
}

#[session]
async fn in_a_helper(ch: &mut Endpoint<kv::Client>) -> Result<u32, Error> {
    Ok(get(ch, 3).await? + unchecked(ch.at_mut::<kv::Ready>(), 4).await?)
}

#[session]
async fn lender(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
    ch.send(Login(String::new())).await?;
    let Welcome = ch.recv().await? else { anyhow::bail!("denied") };
    let mut sum = get(&mut ch, 1).await? + unchecked(ch.at_mut::<kv::Ready>(), 2).await?;
    sum += in_a_helper(&mut ch).await?;
    sum += get(&mut ch, 5).instrument(tracing::info_span!("get")).await?;
    sum += timeout(LIMIT, get(&mut ch, 6)).await??;
    ch.send(Bye).await?;
    Ok(sum)
}

#[tokio::test(start_paused = true)]
async fn checked_code_lends_at_a_phase_and_goes_on() {
    let (ours, served) = fresh();
    assert_eq!(lender(ours).await.unwrap(), 210);
    assert_eq!(served.keys().await, Ok(vec![1, 2, 3, 4, 5, 6]));
}

#[session]
async fn both(
    mut a: Endpoint<kv::Client, kv::Ready>,
    mut b: Endpoint<kv::Client, kv::Ready>,
) -> anyhow::Result<[u32; 4]> {
    let (first, second) = tokio::try_join!(get(&mut a, 1), get(&mut b, 2))?;
    let third = timeout(LIMIT, async { get(&mut a, 3).await }).await??;
    let mut ask = async |key| get(&mut b, key).await;
    let fourth = ask(4).await?;
    a.send(Bye).await?;
    b.send(Bye).await?;
    Ok([first, second, third, fourth])
}

#[tokio::test(start_paused = true)]
async fn exchanges_run_in_joins_blocks_and_closures() {
    let ((a, served_a), (b, served_b)) = (ready().await, ready().await);
    assert_eq!(both(a, b).await.unwrap(), [10, 20, 30, 40]);
    assert_eq!(served_a.keys().await, Ok(vec![1, 3]));
    assert_eq!(served_b.keys().await, Ok(vec![2, 4]));
}

#[session]
async fn impatient(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<bool, Error> {
    tokio::select! {
        biased;
        _ = get(&mut ch, 1) => {}
        () = std::future::ready(()) => {}
    }
    ch.send(Get(2)).await?;
    let found = matches!(ch.recv().await?, Found(_));
    ch.send(Bye).await?;
    Ok(found)
}

#[tokio::test]
async fn a_lender_finds_its_endpoint_dead_if_the_exchange_was_cancelled() {
    let (conn, served) = ready().await;
    assert_eq!(impatient(conn).await.unwrap_err().kind(), ErrorKind::Dead);
    assert_eq!(served.keys().await, Err(ErrorKind::Disconnected));
}

protocol! {
    mod stack(Client, Server) {
        loop {
            Client -> Server { Push(u32) => {} Pop => Server -> Client: Top(u32), Quit => break }
        }
    }
}

#[session]
async fn nest(ch: &mut Endpoint<stack::Client, Start>, depth: u32) -> Result<Vec<u32>, Error> {
    if depth == 0 {
        return Ok(Vec::new());
    }
    ch.send(Push(depth)).await?;
    let mut popped = Box::pin(nest(ch, depth - 1)).await?;
    ch.send(Pop).await?;
    let Top(top) = ch.recv().await?;
    popped.push(top);
    Ok(popped)
}

#[session]
async fn keep_stack(mut ch: Endpoint<stack::Server>) -> Result<(), Error> {
    let mut held = Vec::new();
    loop {
        match ch.recv().await? {
            Push(number) => held.push(number),
            Pop => ch.send(Top(held.pop().unwrap())).await?,
            Quit => return Ok(()),
        }
    }
}

#[tokio::test]
async fn an_exchange_calls_itself() {
    let (mut ours, theirs) = stack::channel();
    tokio::spawn(keep_stack(theirs));
    assert_eq!(nest(&mut ours, 3).await.unwrap(), [1, 2, 3]);
    assert!(ours.is_alive());
}

trait Handler {
    /// Answers one request, and says whether there was one.
    async fn handle(&self, ch: &mut Endpoint<rpc::Server, Start>) -> Result<bool, Error>;
}

protocol! {
    mod rpc(Client, Server) {
        loop {
            Client -> Server: Call(u32);
            Server -> Client: Value(u32);
        }
    }
}

struct Times(u32);

#[session]
impl Handler for Times {
    async fn handle(&self, ch: &mut Endpoint<rpc::Server, Start>) -> Result<bool, Error> {
        let Ok(Call(number)) = ch.recv().await else { return Ok(false) };
        ch.send(Value(number * self.0)).await?;
        Ok(true)
    }
}

#[session]
async fn host(mut ch: Endpoint<rpc::Server>, handler: impl Handler) -> Result<u32, Error> {
    let mut calls = 0;
    while handler.handle(ch.at_mut::<Start>()).await? {
        calls += 1;
    }
    ch.hang_up();
    Ok(calls)
}

struct Command(u32);

#[session]
impl Command {
    async fn apply(self, ch: &mut Endpoint<rpc::Client, Start>) -> Result<u32, Error> {
        ch.send(Call(self.0)).await?;
        let Value(value) = ch.recv().await?;
        Ok(value)
    }
}

#[session]
async fn command(mut ch: Endpoint<rpc::Client>) -> Result<[u32; 2], Error> {
    let first = Command(1).apply(ch.at_mut::<Start>()).await?;
    let second = Command(2).apply(ch.at_mut::<Start>()).await?;
    ch.hang_up();
    Ok([first, second])
}

#[tokio::test]
async fn exchanges_are_methods_of_traits_and_of_other_types() {
    let (ours, theirs) = rpc::channel();
    assert_eq!(tokio::try_join!(command(ours), host(theirs, Times(7))).unwrap(), ([7, 14], 2));
}

protocol! { mod feed(Client, Server) { loop { Server -> Client { Event(u32) => {} Last => break } } } }

#[session]
async fn next_event(
    mut ch: Endpoint<feed::Client>,
) -> Result<Option<(u32, Endpoint<feed::Client>)>, Error> {
    match ch.recv().await? {
        Event(number) => Ok(Some((number, ch))),
        Last => Ok(None),
    }
}

#[session]
async fn publish(mut ch: Endpoint<feed::Server>) -> Result<(), Error> {
    for number in 1..4 {
        ch.send(Event(number)).await?;
    }
    ch.send(Last).await
}

#[tokio::test]
async fn replies_are_unfolded_one_at_a_time() {
    let ((mut ours, theirs), mut events) = (feed::channel(), Vec::new());
    publish(theirs).await.unwrap();
    while let Some((event, rest)) = next_event(ours).await.unwrap() {
        events.push(event);
        ours = rest;
    }
    assert_eq!(events, [1, 2, 3]);
}

#[tokio::test]
async fn unchecked_code_plays_a_whole_session_with_the_exchanges_of_another_crate() {
    let (ours, served) = fresh();
    let mut conn = login(ours).await.unwrap();
    assert_eq!([get(&mut conn, 0).await.unwrap(), get(&mut conn, 9).await.unwrap()], [0, 90]);
    close(conn).await.unwrap();
    assert_eq!(served.keys().await, Ok(vec![0, 9]));
}
