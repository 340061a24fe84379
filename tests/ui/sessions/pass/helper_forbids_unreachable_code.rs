#![forbid(unreachable_code)]

use overtake::{Endpoint, session};
use overtake_tests::phased::kv;

#[session]
pub async fn ask(ch: &mut Endpoint<kv::Client>) -> anyhow::Result<()> {
    ch.send(Get(1)).await?;
    let Found(_) = ch.recv().await? else { anyhow::bail!("missing") };
    Ok(())
}

fn main() {}
