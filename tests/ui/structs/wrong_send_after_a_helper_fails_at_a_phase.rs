use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session]
async fn find(ch: &mut Endpoint<kv::Client>) -> Option<u32> {
    ch.send(Get(1)).await.ok()?;
    let Found(value) = ch.recv().await.ok()? else { None? };
    Some(value)
}

#[session]
async fn client(mut ch: Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    while let Some(_) = find(&mut ch).await {}
    ch.send(Login(String::new())).await
}

fn main() {}
