//! A user's crate, with the dependency renamed and an executor that is not tokio's.
#![deny(warnings, clippy::pedantic)]

use sessions::{assert_subtype, protocol, session, Endpoint, Error};

protocol! {
    /// Numbers are doubled.
    #[derive(Debug)]
    mod double(Client, Server) {
        loop {
            Client -> Server { Number(u32) => {} Bye => break }
            Server -> Client: Twice(u32) | TooLarge;
        }
    }
}

assert_subtype!(double::Client, file = "released.session");

#[session(double::Client)]
mod brief {
    #[send]
    enum Start {
        Bye = End,
    }
}

#[session]
async fn reply(ch: &mut Endpoint<double::Client>) -> Result<Option<u32>, Error> {
    let Twice(number) = ch.recv().await? else { return Ok(None) };
    Ok(Some(number))
}

#[session]
async fn client(mut ch: Endpoint<double::Client>) -> Result<u32, Error> {
    for number in 1..=2 {
        ch.send(Number(number)).await?;
    }
    let mut total = reply(&mut ch).await?.unwrap_or(0) + reply(&mut ch).await?.unwrap_or(0);
    ch.pipeline(2, 3..6, |number| Number(number), |answer| match answer {
        Twice(number) => {
            total += number;
            Ok(())
        }
        TooLarge => Err("too large".into()),
    })
    .await?;
    ch.send(Bye).await?;
    Ok(total)
}

/// Only `fair` accepts it, and its machine has a poll and asks `expects`.
#[session(subtyping = "fair")]
async fn eager(mut ch: Endpoint<double::Client>, numbers: &[u32]) -> Result<usize, Error> {
    for &number in numbers {
        ch.feed(Number(number)).await?;
    }
    ch.send(Bye).await?;
    let mut replies = usize::from(ch.try_recv()?.is_some());
    while ch.expects() {
        ch.recv().await?;
        replies += 1;
    }
    Ok(replies)
}

#[session]
async fn server(mut ch: Endpoint<double::Server>) -> Result<(), Error> {
    while let Number(number) = ch.recv().await? {
        ch.send(if number < 100 { Twice(number * 2) } else { TooLarge }).await?;
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    use futures_executor::block_on;
    let (ours, theirs) = double::channel();
    block_on(brief::Start::new(ours).send_bye())?;
    block_on(server(theirs))?;

    let (ours, theirs) = double::bounded(1);
    std::thread::spawn(|| block_on(server(theirs)));
    assert_eq!(block_on(eager(ours, &[1, 2, 3]))?, 3);

    let (ours, theirs) = double::channel();
    std::thread::spawn(|| block_on(server(theirs)));
    println!("{}", block_on(client(ours))?);
    Ok(())
}
