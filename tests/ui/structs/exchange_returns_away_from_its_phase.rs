use overtake::{Endpoint, Error, session};
use overtake_tests::phased::kv;

#[session]
async fn with_a_reply_due(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Get(1)).await
}

#[session]
async fn at_the_end(ch: &mut Endpoint<kv::Client, kv::Ready>) -> Result<(), Error> {
    ch.send(Bye).await
}

trait Handler {
    async fn handle(&self, ch: &mut Endpoint<kv::Server, kv::Ready>) -> anyhow::Result<()>;
}

#[session]
impl Handler for u32 {
    async fn handle(&self, ch: &mut Endpoint<kv::Server, kv::Ready>) -> anyhow::Result<()> {
        let Get(key) = ch.recv().await? else { anyhow::bail!("gone") };
        if key > 0 {
            ch.send(Found(*self)).await?;
        }
        Ok(())
    }
}

fn main() {}
