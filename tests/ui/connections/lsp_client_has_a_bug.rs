#[allow(dead_code)]
#[path = "../../../examples/lsp/protocol.rs"]
mod protocol;

use overtake::{Endpoint, Error, session};
use protocol::{lifecycle, request};

type Value = String;

/// It sends `initialized` before the server has answered `initialize`.
#[session]
async fn does_not_wait_for_the_capabilities(mut ch: Endpoint<lifecycle::Editor>) -> anyhow::Result<Endpoint<lifecycle::Editor, lifecycle::Running>> {
    ch.send(Initialize(Value::new())).await?;
    ch.send(Initialized).await?;
    let Answer(_) = ch.recv().await? else { anyhow::bail!("the server would not start") };
    Ok(ch.at::<lifecycle::Running>())
}

/// It sends `exit` before the server has answered `shutdown`.
#[session]
async fn exits_too_soon(mut ch: Endpoint<lifecycle::Editor, lifecycle::Running>) -> Result<(), Error> {
    ch.send(Shutdown).await?;
    ch.send(Exit).await?;
    ch.recv().await.map(drop)
}

/// It does not answer a method that it does not know, so the server would wait for ever.
#[session]
async fn ignores_an_unknown_request(mut ch: Endpoint<request::Callee>) -> Result<(), Error> {
    let Call { method, .. } = ch.recv().await?;
    if method == "workspace/configuration" {
        ch.send(Answer(Value::new())).await?;
    }
    Ok(())
}

fn main() {}
