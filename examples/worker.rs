//! A worker that is split into helpers, and that does other things while it waits for a job.

use std::time::Duration;

use overtake::{Endpoint, Error, protocol, session};
use tokio::time::{sleep, timeout};

protocol! {
    /// A worker signs on, then does jobs until there are none left.
    pub mod jobs(Worker, Boss) {
        Worker -> Boss: Hello(String);
        Boss -> Worker { Welcome => {} GoAway => return }
        loop {
            Worker -> Boss: Ready;
            Boss -> Worker { Job(u64) => {} NoMore => break }
            Worker -> Boss: Done(u64);
        }
    }
}

/// Callers are checked against what this returns: after `false`, the protocol has ended.
#[session]
async fn sign_on(ch: &mut Endpoint<jobs::Worker>, name: &str) -> Result<bool, Error> {
    ch.send(Hello(name.to_owned())).await?;
    Ok(matches!(ch.recv().await?, Welcome))
}

/// A receive that times out loses nothing, so it can simply be tried again.
#[session]
async fn next_job(ch: &mut Endpoint<jobs::Worker>) -> Result<Option<u64>, Error> {
    ch.send(Ready).await?;
    loop {
        match timeout(Duration::from_millis(40), ch.recv()).await {
            Ok(reply) => match reply? {
                Job(number) => return Ok(Some(number)),
                NoMore => return Ok(None),
            },
            Err(_) => println!("worker: still waiting"),
        }
    }
}

#[session]
async fn work(mut ch: Endpoint<jobs::Worker>, name: &str) -> Result<(), Error> {
    if !sign_on(&mut ch, name).await? {
        println!("worker: turned away");
        return Ok(());
    }
    while let Some(number) = next_job(&mut ch).await? {
        ch.send(Done(number * number)).await?;
    }
    println!("worker: finished");
    Ok(())
}

#[session]
async fn manage(mut ch: Endpoint<jobs::Boss>, numbers: &[u64]) -> Result<(), Error> {
    let Hello(name) = ch.recv().await?;
    if name.is_empty() {
        return ch.send(GoAway).await;
    }
    ch.send(Welcome).await?;
    for &number in numbers {
        let Ready = ch.recv().await?;
        sleep(Duration::from_millis(number * 20)).await;
        ch.send(Job(number)).await?;
        let Done(square) = ch.recv().await?;
        println!("boss: {name} says that {number} squared is {square}");
    }
    let Ready = ch.recv().await?;
    ch.send(NoMore).await
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let (worker, boss) = jobs::channel();
    tokio::try_join!(work(worker, "worker 1"), manage(boss, &[1, 5, 3]))?;
    Ok(())
}
