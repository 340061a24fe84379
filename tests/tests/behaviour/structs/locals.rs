//! Endpoints that are bound by a `let` with a type.

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::phased::{close, kv, serve};

use super::phases::{Conn, Served, ready};

async fn three() -> (Vec<Conn>, Vec<Served>) {
    [ready().await, ready().await, ready().await].into_iter().unzip()
}

async fn keys(servers: Vec<Served>) -> Vec<Result<Vec<u32>, ErrorKind>> {
    let mut keys = Vec::new();
    for served in servers {
        keys.push(served.keys().await);
    }
    keys
}

#[session]
async fn connect_and_ask() -> anyhow::Result<(u32, Vec<u32>)> {
    let (ours, theirs) = kv::channel();
    let server = tokio::spawn(serve(theirs));
    let mut ch: Endpoint<kv::Client> = ours;
    ch.send(Login(String::new())).await?;
    let Welcome = ch.recv().await? else { anyhow::bail!("denied") };
    ch.send(Get(3)).await?;
    let value = if let Found(value) = ch.recv().await? { value } else { 0 };
    ch.send(Bye).await?;
    Ok((value, server.await??))
}

#[tokio::test]
async fn a_function_makes_its_own_endpoint() {
    assert_eq!(connect_and_ask().await.unwrap(), (30, vec![3]));
}

#[session]
async fn first_found(shards: &mut [Conn], keys: [u32; 3]) -> Result<Option<u32>, Error> {
    let mut found = None;
    for (shard, key) in shards.iter_mut().zip(keys) {
        let ch: &mut Endpoint<kv::Client, kv::Ready> = shard;
        ch.send(Get(key)).await?;
        let Found(value) = ch.recv().await? else { continue };
        found = Some(value);
        break;
    }
    Ok(found)
}

#[tokio::test]
async fn jumps_leave_a_borrowed_endpoint_at_its_phase() {
    let (mut shards, servers) = three().await;
    assert_eq!(first_found(&mut shards, [0, 2, 3]).await.unwrap(), Some(20));
    for shard in shards {
        close(shard).await.unwrap();
    }
    assert_eq!(keys(servers).await, [Ok(vec![0]), Ok(vec![2]), Ok(vec![])]);
}

#[session]
async fn keep_first_found(shards: Vec<Conn>, keys: [u32; 3]) -> Result<Option<Conn>, Error> {
    let mut kept = None;
    for (shard, key) in shards.into_iter().zip(keys) {
        let mut ch: Endpoint<kv::Client, kv::Ready> = shard;
        ch.send(Get(key)).await?;
        if let Missing = ch.recv().await? {
            ch.send(Bye).await?;
            continue;
        }
        kept = Some(ch);
        break;
    }
    Ok(kept)
}

#[tokio::test]
async fn jumps_leave_an_owned_endpoint_finished_or_handed_on() {
    let (shards, servers) = three().await;
    close(keep_first_found(shards, [0, 2, 3]).await.unwrap().unwrap()).await.unwrap();
    assert_eq!(keys(servers).await, [Ok(vec![0]), Ok(vec![2]), Err(ErrorKind::Disconnected)]);
}

#[session]
async fn scatter_and_gather(shards: Vec<Conn>) -> Result<u32, Error> {
    let (mut asked, mut sum) = (Vec::new(), 0);
    for (shard, key) in shards.into_iter().zip(1..) {
        let mut ch: Endpoint<kv::Client, kv::Ready> = shard;
        ch.send(Get(key)).await?;
        asked.push(ch.at::<kv::Asked>());
    }
    for shard in asked {
        let mut ch: Endpoint<kv::Client, kv::Asked> = shard;
        if let Found(value) = ch.recv().await? {
            sum += value;
        }
        ch.send(Bye).await?;
    }
    Ok(sum)
}

#[tokio::test]
async fn every_peer_is_asked_before_any_is_heard() {
    let (shards, servers) = three().await;
    assert_eq!(scatter_and_gather(shards).await.unwrap(), 60);
    assert_eq!(keys(servers).await, [Ok(vec![1]), Ok(vec![2]), Ok(vec![3])]);
}

#[session]
async fn fail_half_way(shards: &mut [Conn]) -> anyhow::Result<()> {
    let ch: &mut Endpoint<kv::Client, kv::Ready> = &mut shards[1];
    ch.send(Get(1)).await?;
    "one".parse::<u32>()?;
    ch.recv().await?;
    Ok(())
}

#[tokio::test]
async fn a_borrowed_endpoint_that_is_left_half_way_is_dead() {
    let (mut shards, _servers) = three().await;
    fail_half_way(&mut shards).await.unwrap_err();
    assert_eq!(shards.iter().map(Conn::is_alive).collect::<Vec<_>>(), [true, false, true]);
}
