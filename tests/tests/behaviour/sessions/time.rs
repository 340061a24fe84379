use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, session};
use overtake_tests::hospital::{self, Client, Server};
use tokio::{
    select,
    sync::mpsc,
    time::{sleep, timeout},
};

const TICK: Duration = Duration::from_secs(10);

/// Takes three and a half ticks over each record.
#[session]
async fn slow_server(mut ch: Endpoint<Server>) -> Result<(), Error> {
    while let Data(_) | Report(_) = ch.recv().await? {
        sleep(TICK * 7 / 2).await;
        ch.send(Rejected("slow".into())).await?;
    }
    Ok(())
}

async fn against_a_slow_server<T>(client: impl AsyncFnOnce(Endpoint<Client>) -> T) -> (T, bool) {
    let (ours, theirs) = hospital::channel();
    let (result, served) = tokio::join!(client(ours), slow_server(theirs));
    (result, served.is_ok())
}

#[tokio::test(start_paused = true)]
async fn a_receive_that_times_out_loses_nothing() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> anyhow::Result<(u32, String)> {
        ch.send(Data(1)).await?;
        let mut waits = 0;
        let why = loop {
            match timeout(TICK, ch.recv()).await {
                Ok(Ok(Rejected(why))) => break why,
                Ok(reply) => break format!("{:?}", reply?),
                Err(_) => waits += 1,
            }
        };
        tokio::time::timeout(TICK, ch.send(Data(2))).await??;
        let (Accepted | Rejected(_)) = timeout(TICK * 4, ch.recv()).await??;
        ch.send(Bye).await?;
        Ok((waits, why))
    }
    assert_eq!(
        against_a_slow_server(async |ch| client(ch).await.unwrap()).await,
        ((3, "slow".into()), true)
    );
}

#[tokio::test(start_paused = true)]
async fn select_follows_its_branches_and_preconditions() {
    #[session]
    async fn client(
        mut ch: Endpoint<Client>,
        mut jobs: mpsc::Receiver<u32>,
    ) -> Result<(u32, u32), Error> {
        let (mut ticks, mut replies) = (0, 0);
        let mut waiting = false;
        loop {
            select! {
                biased;
                reply = ch.recv(), if waiting => {
                    if let Rejected(_) = reply? {
                        replies += 1;
                    }
                    waiting = false;
                }
                job = jobs.recv(), if !waiting => match job {
                    Some(number) => {
                        ch.send(Data(number)).await?;
                        waiting = true;
                    }
                    None => break,
                },
                () = sleep(TICK) => ticks += 1,
            }
        }
        ch.send(Bye).await?;
        Ok((ticks, replies))
    }
    let (sender, jobs) = mpsc::channel(2);
    for job in [1, 2] {
        sender.try_send(job).unwrap();
    }
    drop(sender);
    assert_eq!(
        against_a_slow_server(async |ch| client(ch, jobs).await.unwrap()).await,
        ((6, 2), true)
    );
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_helper_kills_the_endpoint() {
    #[session]
    async fn submit(ch: &mut Endpoint<Client>) -> Result<(), Error> {
        ch.send(Data(1)).await?;
        let _ = ch.recv().await?;
        Ok(())
    }
    #[session]
    async fn by_timeout(mut ch: Endpoint<Client>, patience: Duration) -> Result<(), Error> {
        let _ = timeout(patience, submit(&mut ch)).await;
        ch.send(Bye).await
    }
    #[session]
    async fn by_select(mut ch: Endpoint<Client>, patience: Duration) -> Result<(), Error> {
        tokio::select! {
            done = submit(&mut ch) => done?,
            () = sleep(patience) => {}
        }
        ch.send(Bye).await
    }
    let kind = |result: Result<(), Error>| result.map_err(|error| error.kind());
    for (patience, expected) in [(TICK, (Err(ErrorKind::Dead), false)), (TICK * 4, (Ok(()), true))]
    {
        assert_eq!(
            against_a_slow_server(async |ch| kind(by_timeout(ch, patience).await)).await,
            expected
        );
        assert_eq!(
            against_a_slow_server(async |ch| kind(by_select(ch, patience).await)).await,
            expected
        );
    }
}
