use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;

#[session]
async fn receives_when_nothing_is_due(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    if !ch.expects() {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

#[session]
async fn reads_one_of_two_replies(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    ch.send(Data(2)).await?;
    ch.send(Bye).await?;
    if ch.expects() {
        ch.recv().await?;
    }
    Ok(())
}

#[session]
async fn trusts_an_old_answer(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let is_due = ch.expects();
    ch.recv().await?;
    if is_due {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

#[session]
async fn asks_in_a_closure(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let is_due = || ch.expects();
    ch.send(Bye).await
}

#[session]
async fn sets_the_wrong_flag(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    let (mut is_open, mut asked) = (true, None);
    if is_open {
        ch.send(Data(1)).await?;
        is_open = false;
    }
    if is_open {
        asked = Some(1);
    }
    if asked.is_some() {
        ch.recv().await?;
    }
    ch.send(Bye).await
}

fn main() {}
