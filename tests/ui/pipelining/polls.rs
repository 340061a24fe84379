use overtake::{Endpoint, Error, protocol, session};
use overtake_tests::hospital;

protocol! {
    mod ticks(Client, Server) {
        loop { Server -> Client { Tick => {} Last => break } }
        Client -> Server: Stop | Abort;
    }
}

#[session]
async fn misses_an_early_label(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
    loop {
        match ch.try_recv()? {
            Some(Stop) => return ch.send(Last).await,
            None => ch.send(Tick).await?,
        }
    }
}

#[session]
async fn receives_again_what_it_took_early(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
    while ch.try_recv()?.is_none() {
        ch.send(Tick).await?;
    }
    ch.send(Last).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn has_no_way_on(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
    while ch.try_recv()?.is_none() {
        tokio::task::yield_now().await;
    }
    ch.send(Last).await
}

#[session]
async fn gives_up_where_nothing_could_come(
    mut ch: Endpoint<hospital::Client>,
) -> anyhow::Result<()> {
    tokio::time::timeout(std::time::Duration::from_secs(1), ch.recv()).await??;
    Ok(ch.send(Bye).await?)
}

#[session]
async fn takes_nothing_for_a_reply(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.send(Data(1)).await?;
    ch.try_recv()?;
    ch.send(Bye).await
}

#[session(subtyping = "fair")]
async fn other_branch_can_be_disabled(
    mut ch: Endpoint<hospital::Client>,
    mut jobs: tokio::sync::mpsc::Receiver<u32>,
) -> Result<(), Error> {
    loop {
        tokio::select! {
            Some(n) = jobs.recv() => ch.send(Data(n)).await?,
            reply = ch.recv() => drop(reply?),
        }
    }
}

#[session]
async fn awaits_try_recv(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
    ch.try_recv().await?;
    ch.send(Bye).await
}

fn main() {}
