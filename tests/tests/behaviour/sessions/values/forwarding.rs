//! Messages that pass from one endpoint to another, and `send_any`.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};

use super::{answers, kv, serve};

/// It adds 100 to each key that is read.
#[session]
async fn proxy(mut down: Endpoint<kv::Server>, mut up: Endpoint<kv::Client>) -> Result<(), Error> {
    loop {
        let mut command = down.recv().await?;
        if let Get(key) = &mut command {
            *key += 100;
        }
        let is_last = matches!(command, Bye);
        up.send(command).await?;
        if is_last {
            return Ok(());
        }
        down.send_any(up.recv().await?).await?;
    }
}

#[tokio::test]
async fn a_proxy_forwards_both_ways() {
    let (up, server) = kv::channel();
    let serving = tokio::spawn(serve(server));
    assert_eq!(answers(async |down| proxy(down, up).await).await, "Found(1000) Found(1020) Stored");
    assert_eq!(serving.await.unwrap().unwrap().len(), 4);
}

#[tokio::test]
async fn a_proxy_forwards_over_the_wire() {
    let (near, far) = tokio::io::duplex(64);
    tokio::spawn(serve(Endpoint::over_stream(far)));
    let up = Endpoint::over_stream(near);
    assert_eq!(answers(async |down| proxy(down, up).await).await, "Found(1000) Found(1020) Stored");
}

#[tokio::test]
async fn arms_narrow_what_another_endpoint_has_received() {
    #[session]
    async fn strict(
        mut down: Endpoint<kv::Server>,
        mut up: Endpoint<kv::Client>,
    ) -> anyhow::Result<()> {
        loop {
            match down.recv().await {
                Ok(Bye) => return Ok(up.send(Bye).await?),
                Ok(get @ Get(_)) => {
                    up.send(get).await?;
                    match up.recv().await? {
                        Stored => unreachable!(),
                        reply => down.send(reply).await?,
                    }
                }
                Ok(set) => {
                    up.send(set).await?;
                    let reply @ (Stored | Failed(_)) = up.recv().await?;
                    down.send(reply).await?;
                }
                Err(error) => return Err(error.into()),
            }
        }
    }
    let (up, server) = kv::channel();
    tokio::spawn(serve(server));
    let relay = async |down| {
        strict(down, up).await.unwrap();
        Ok(())
    };
    assert_eq!(answers(relay).await, "Missing Found(20) Stored");
}

#[tokio::test]
async fn send_any_refuses_a_label_that_is_not_allowed_and_dies() {
    #[session]
    async fn server(mut ch: Endpoint<kv::Server>, reply: kv::FromServer) -> Result<(), Error> {
        let Get(_) = ch.recv().await? else { panic!("only reads are expected") };
        let refused = ch.send_any(reply).await.unwrap_err();
        assert!(!ch.is_alive());
        Err(refused)
    }

    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> Result<(), Error> {
        ch.send(Get(1)).await?;
        ch.recv().await?;
        ch.send(Bye).await
    }
    let (ours, theirs) = kv::channel();
    let (asked, served) = tokio::join!(client(ours), server(theirs, kv::FromServer::Stored));
    let error = served.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotAllowed);
    assert!(
        error.to_string().contains(
            "was given `Stored`, but the next step is to send `Failed` or `Found` or `Missing`"
        ),
        "{error}"
    );
    assert_eq!(asked.unwrap_err().kind(), ErrorKind::Disconnected);
}

protocol! {
    #[derive(Clone, Debug)]
    mod vote(Leader, A, B) {
        Leader -> A, B: Prepare;
        A -> Leader: Yes | No;
        B -> Leader: Yes | No;
        Leader -> A, B: Commit | Abort;
    }
}

#[session]
async fn ballot(ch: &mut Endpoint<vote::Leader>) -> Result<(vote::FromA, vote::FromB), Error> {
    let opening = Prepare;
    ch.send_to(A, opening.clone()).await?;
    ch.send_to(B, opening).await?;
    Ok((ch.recv_from(A).await?, ch.recv_from(B).await?))
}

#[tokio::test]
async fn messages_are_values_among_three_roles() {
    #[session]
    async fn leader(mut ch: Endpoint<vote::Leader>) -> Result<(), Error> {
        let decision = match ballot(&mut ch).await? {
            (Yes, Yes) => Commit,
            _ => Abort,
        };
        ch.send_to(A, decision.clone()).await?;
        ch.send_any_to(B, decision).await
    }

    #[session]
    async fn first(mut ch: Endpoint<vote::A>, vote: vote::FromA) -> Result<bool, Error> {
        let Prepare = ch.recv().await?;
        ch.send(vote).await?;
        Ok(matches!(ch.recv().await?, Commit))
    }

    #[session]
    async fn second(mut ch: Endpoint<vote::B>) -> Result<bool, Error> {
        let Prepare = ch.recv().await?;
        ch.send(Yes).await?;
        Ok(matches!(ch.recv().await?, Commit))
    }
    for (vote, commits) in [(vote::FromA::Yes, true), (vote::FromA::No, false)] {
        let (lead, a, b) = vote::channel();
        let ended = tokio::try_join!(leader(lead), first(a, vote), second(b)).unwrap();
        assert_eq!(ended, ((), commits, commits));
    }
}
