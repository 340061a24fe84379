use overtake::{Endpoint, Error, session};
use overtake_tests::hospital;
use tracing::Instrument;

#[session]
async fn answer(ch: &mut Endpoint<hospital::Client>) -> Result<bool, Error> {
    Ok(matches!(ch.recv().await?, Accepted))
}

#[session]
async fn receives_first(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    answer(&mut ch).instrument(tracing::info_span!("answer")).await?;
    ch.send(Bye).await
}

#[session]
async fn receives_twice(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).in_current_span().await?;
    Box::pin(answer(&mut ch)).await.map(u8::from)?;
    Box::pin(answer(&mut ch)).await.map(u8::from)?;
    ch.send(Bye).await
}

#[session]
async fn never_awaits(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    let _later = answer(&mut ch).in_current_span();
    ch.send(Bye).await
}

fn main() {}
