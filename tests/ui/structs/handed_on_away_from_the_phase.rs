use overtake::{End, Endpoint, Error, session};
use overtake_tests::phased::{close, kv};

#[session]
async fn also_when_denied(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
    ch.send(Login(String::new())).await?;
    ch.recv().await?;
    close(ch.at::<kv::Ready>()).await
}

#[session]
async fn before_the_end(ch: Endpoint<kv::Client, kv::Ready>) -> Endpoint<kv::Client, End> {
    ch.at::<End>()
}

#[session]
async fn moved(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    close(ch).await
}

#[session]
async fn moved_into_a_closure(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    std::thread::spawn(move || close(ch));
    Ok(())
}

#[session]
async fn with_a_send_outstanding(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<Endpoint<kv::Client, kv::Asked>, Error> {
    ch.send(Get(1)).await?;
    ch.send(Get(2)).await?;
    Ok(ch.at::<kv::Asked>())
}

fn main() {}
