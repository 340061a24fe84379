use overtake::{End, Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session]
async fn logs_in_again(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Login(String::new())).await
}

#[session]
async fn never_says_bye(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn sends_after_the_end(mut ch: Endpoint<kv::Client, End>) -> Result<(), Error> {
    ch.send(Bye).await
}

fn main() {}
