use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod commit(Leader, A, B) {
        Leader -> A, B: Prepare;
        A -> Leader: Yes | No;
        B -> Leader: Yes | No;
        Leader -> A, B: Commit | Abort;
    }
}

#[session]
async fn send_names_no_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send(Prepare).await
}

#[session]
async fn feed_names_no_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.feed(Prepare).await?;
    ch.flush().await
}

#[session]
async fn recv_names_no_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.recv().await?;
    Ok(())
}

#[session]
async fn try_recv_names_no_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.try_recv()?;
    Ok(())
}

#[session]
async fn expects_names_no_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    while ch.expects() {
        ch.recv_from(A).await?;
    }
    Ok(())
}

#[session]
async fn pipeline_has_no_long_form(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.pipeline(2, 0..1, |_| Prepare, |_| Ok(())).await
}

#[session(commit::Leader)]
mod typestate_names_no_peer {
    #[send]
    enum Idle {
        Prepare = End,
    }
}

fn main() {}
