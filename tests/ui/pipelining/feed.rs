use overtake::{Endpoint, Error, Start, session};
use overtake_tests::hospital;

#[session]
async fn finishes(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.feed(Bye).await
}

#[session]
async fn flushes_on_one_branch(
    mut ch: Endpoint<hospital::Client>,
    is_urgent: bool,
) -> Result<(), Error> {
    ch.feed(Bye).await?;
    if is_urgent {
        ch.flush().await?;
    }
    Ok(())
}

#[session]
async fn leaves_an_exchange(ch: &mut Endpoint<hospital::Client, Start>) -> Result<(), Error> {
    ch.feed(Data(1)).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn hands_on(mut ch: Endpoint<hospital::Client>) -> Result<Endpoint<hospital::Client>, Error> {
    ch.feed(Data(1)).await?;
    ch.recv().await?;
    Ok(ch)
}

#[session]
async fn lends(
    mut ch: Endpoint<hospital::Client>,
    other: fn(&mut Endpoint<hospital::Client>),
) -> Result<(), Error> {
    ch.feed(Data(1)).await?;
    ch.recv().await?;
    other(ch.at_mut::<Start>());
    ch.send(Bye).await
}

#[session]
async fn leave(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.feed(Bye).await
}

#[session]
async fn finishes_after_a_helper_has_fed(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    leave(&mut ch).await
}

#[session]
async fn feeds_after_the_end(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.feed(Bye).await?;
    ch.feed(Data(1)).await?;
    ch.flush().await
}

#[session]
async fn does_not_await_the_flush(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.feed(Bye).await?;
    ch.flush();
    Ok(())
}

fn main() {}
