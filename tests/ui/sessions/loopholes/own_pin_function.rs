use overtake::{Endpoint, protocol, session};
protocol! { mod kv(Client, Server) { loop {
    Client -> Server { Get(u32) => {} Bye => break } Server -> Client: Found(u32) | Missing; } } }

async fn pin(f: impl Future<Output = bool>) -> bool { !f.await }
#[session]
fn ask(ch: &mut Endpoint<kv::Client>) -> impl Future<Output = bool> {
    pin(async move { ch.send(Get(1)).await.unwrap(); true })
}
#[session]
async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<()> {
    if ask(&mut ch).await { ch.recv().await?; }
    ch.send(Bye).await?;
    Ok(())
}

fn main() {}
