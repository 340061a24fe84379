use overtake::{Endpoint, Error, session};
use overtake_tests::phased::{get, kv};

#[session]
async fn by_at_mut(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    get(ch.at_mut::<kv::Ready>(), 1).await?;
    ch.hang_up();
    Ok(())
}

#[session]
async fn to_an_exchange_of_another_crate(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    get(&mut ch, 2).await?;
    ch.recv().await?;
    ch.send(Bye).await
}

#[session]
async fn in_a_timeout(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Bye).await?;
    let _ = tokio::time::timeout(std::time::Duration::ZERO, get(&mut ch, 1)).await;
    Ok(())
}

#[session]
async fn in_a_join(mut a: Endpoint<kv::Client, kv::Ready>, mut b: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    b.send(Get(1)).await?;
    tokio::try_join!(get(&mut a, 1), get(&mut b, 2))?;
    b.recv().await?;
    a.send(Bye).await?;
    b.send(Bye).await
}

#[session]
async fn to_a_closure(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    (async || get(&mut ch, 2).await)().await?;
    ch.recv().await?;
    ch.send(Bye).await
}

#[session]
async fn to_itself(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    Box::pin(to_itself(ch)).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn to_be_swapped(ch: &mut Endpoint<kv::Client, kv::Ready>, spares: &mut [Endpoint<kv::Client, kv::Ready>]) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    std::mem::swap(ch, &mut spares[0]);
    ch.recv().await?;
    Ok(())
}

fn main() {}
