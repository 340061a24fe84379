use anyhow::{Result, bail, ensure};
use overtake::{Endpoint, Start, protocol, session};

protocol! {
    #[derive(Debug)]
    mod topics(Client, Server) {
        loop {
            Client -> Server {
                Join => loop { Server -> Client { Post(u32) => {} Joined | Full => break } }
                Ping => Server -> Client: Pong | Late,
            }
        }
    }
}

#[session(exhaustive)]
async fn bare_binding(ch: &mut Endpoint<topics::Client, Start>) -> Result<()> {
    ch.send(Join).await?;
    match ch.recv().await? {
        Joined => Ok(()),
        other => bail!("unexpected {other:?}"),
    }
}

#[session(exhaustive)]
async fn else_at_a_phase(ch: &mut Endpoint<topics::Client, Start>) -> Result<()> {
    ch.send(Ping).await?;
    let Pong = ch.recv().await? else { return Err(anyhow::anyhow!("no pong")) };
    Ok(())
}

#[session(exhaustive)]
async fn wildcard_that_fails_later(ch: &mut Endpoint<topics::Client, Start>) -> Result<()> {
    ch.send(Ping).await?;
    let outcome = match tokio::time::timeout(std::time::Duration::ZERO, ch.recv()).await {
        Ok(Ok(Pong)) => Ok(()),
        _ => Err(anyhow::anyhow!("no pong")),
    };
    outcome?;
    Ok(())
}

#[session]
async fn pong(ch: &mut Endpoint<topics::Client>) -> Result<()> {
    ensure!(matches!(ch.recv().await?, Pong));
    Ok(())
}

#[session(exhaustive)]
async fn in_a_helper(ch: &mut Endpoint<topics::Client, Start>) -> Result<()> {
    ch.send(Ping).await?;
    pong(ch).await
}

#[session(exhaustive)]
async fn in_a_tuple(ch: &mut Endpoint<topics::Client, Start>, is_urgent: bool) -> Result<bool> {
    ch.send(Ping).await?;
    match (ch.recv().await?, is_urgent) {
        (Pong, urgent) => Ok(urgent),
        _ => {
            ch.hang_up();
            Ok(false)
        }
    }
}

#[session(exhaustive)]
async fn logs_before_it_gives_up(ch: &mut Endpoint<topics::Client, Start>, history: &[String]) -> Result<()> {
    ch.send(Ping).await?;
    let Pong = ch.recv().await? else {
        for line in history {
            eprintln!("{line}");
        }
        bail!("no pong")
    };
    Ok(())
}

fn main() {}
