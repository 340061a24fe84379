//! Polls and receives that run ahead of another peer, when something goes wrong or takes long.

use std::time::Duration;

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::timeout;

protocol! {
    mod pair(Hub, A, B) {
        A -> Hub: First;
        loop { B -> Hub { Item(u32) => {} Last => break } }
    }
}

#[session]
async fn stream(mut ch: Endpoint<pair::B>, count: u32) -> Result<(), Error> {
    for item in 0..count {
        ch.send(Item(item)).await?;
    }
    ch.send(Last).await
}

#[tokio::test(start_paused = true)]
async fn a_branch_whose_pattern_drops_an_error_does_not_leave_the_others_waiting() {
    #[session]
    async fn hub(mut ch: Endpoint<pair::Hub>) -> anyhow::Result<()> {
        tokio::select! {
            biased;
            Ok(_) = ch.recv_from(B) => anyhow::bail!("B"),
            Ok(First) = ch.recv_from(A) => anyhow::bail!("A"),
            else => anyhow::bail!("neither"),
        }
    }
    let (ours, a, _b) = pair::channel();
    drop(a);
    let outcome = timeout(Duration::from_secs(1), tokio::spawn(hub(ours))).await;
    assert_eq!(outcome.unwrap().unwrap().unwrap_err().to_string(), "neither");
}

#[tokio::test(start_paused = true)]
async fn a_poll_that_gave_nothing_leaves_the_bound_in_force() {
    #[session]
    async fn hub(mut ch: Endpoint<pair::Hub>) -> anyhow::Result<()> {
        anyhow::ensure!(ch.try_recv_from(A)?.is_none());
        anyhow::ensure!(timeout(Duration::ZERO, ch.recv_from(A)).await.is_err());
        tokio::time::sleep(Duration::from_secs(1)).await;
        anyhow::bail!("enough")
    }
    let (ours, _a, b) = pair::bounded(1);
    let hub = tokio::spawn(hub(ours));
    tokio::time::sleep(Duration::from_millis(500)).await;
    assert_eq!(stream(b, 10).await.unwrap_err().kind(), ErrorKind::Disconnected);
    assert_eq!(hub.await.unwrap().unwrap_err().to_string(), "enough");
}

protocol! {
    #[wire]
    mod told(Hub, Gate, Chooser, Echo) {
        Gate -> Hub: Go;
        Chooser -> Hub, Echo { Left => Echo -> Hub: WasLeft, Right => Echo -> Hub: WasRight }
    }
}

#[tokio::test]
async fn peers_that_contradict_each_other_give_an_error() {
    #[session]
    async fn hub(mut ch: Endpoint<told::Hub>) -> Result<(), Error> {
        match ch.recv_from(Echo).await? {
            WasLeft => {
                let Left = ch.recv_from(Chooser).await?;
            }
            WasRight => {
                let Right = ch.recv_from(Chooser).await?;
            }
        }
        ch.recv_from(Gate).await.map(drop)
    }
    #[session]
    async fn chooser(mut ch: Endpoint<told::Chooser>, is_left: bool) -> Result<(), Error> {
        if is_left {
            ch.send_to(Hub, Left).await?;
            ch.send_to(Echo, Left).await
        } else {
            ch.send_to(Hub, Right).await?;
            ch.send_to(Echo, Right).await
        }
    }
    #[session]
    async fn echo(mut ch: Endpoint<told::Echo>) -> Result<(), Error> {
        match ch.recv_from(Chooser).await? {
            Left => ch.send_to(Hub, WasLeft).await,
            Right => ch.send_to(Hub, WasRight).await,
        }
    }
    // The hub hears the chooser of one session, and the echo of another.
    let pipe = || tokio::io::duplex(64);
    let [(gate, _idle), (from_chooser, to_hub), (from_echo, echo_to_hub), (to_echo, heard)] =
        [(); 4].map(|()| pipe());
    let [(unheard, _kept), (unseen, _also_kept)] = [(); 2].map(|()| pipe());
    let choosing =
        |hub, echo| Endpoint::over_streams(told::PeersOfChooser { Hub: hub, Echo: echo });
    chooser(choosing(to_hub, unheard), false).await.unwrap();
    chooser(choosing(unseen, to_echo), true).await.unwrap();
    echo(Endpoint::over_streams(told::PeersOfEcho { Hub: echo_to_hub, Chooser: heard }))
        .await
        .unwrap();
    let peers = told::PeersOfHub { Gate: gate, Chooser: from_chooser, Echo: from_echo };
    assert_eq!(hub(Endpoint::over_streams(peers)).await.unwrap_err().kind(), ErrorKind::Unexpected);
}
