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
async fn unknown_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(C, Prepare).await
}

#[session]
async fn sends_to_itself(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(Leader, Prepare).await
}

#[session]
async fn receives_from_a_role_that_is_no_peer(mut ch: Endpoint<commit::A>) -> Result<(), Error> {
    ch.recv_from(B).await?;
    ch.send(Yes).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn votes_to_the_wrong_peer(mut ch: Endpoint<commit::A>) -> Result<(), Error> {
    ch.recv().await?;
    ch.send_to(B, Yes).await?;
    ch.recv().await?;
    Ok(())
}

#[session]
async fn prepares_one_peer_twice(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.send_to(A, Prepare).await
}

#[session]
async fn waits_for_a_peer_that_it_has_not_asked(
    mut ch: Endpoint<commit::Leader>,
) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.recv_from(B).await?;
    Ok(())
}

#[session]
async fn tells_each_peer_another_thing(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.send_to(B, Prepare).await?;
    ch.recv_from(A).await?;
    ch.recv_from(B).await?;
    ch.send_to(A, Commit).await?;
    ch.send_to(B, Abort).await
}

#[session]
async fn leaves_a_vote_unread(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.send_to(B, Prepare).await?;
    ch.recv_from(A).await?;
    ch.send_to(A, Abort).await?;
    ch.send_to(B, Abort).await
}

#[session(subtyping = "sync")]
async fn reorders_sends_under_sync(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(B, Prepare).await?;
    ch.send_to(A, Prepare).await?;
    ch.recv_from(A).await?;
    ch.recv_from(B).await?;
    ch.send_to(A, Abort).await?;
    ch.send_to(B, Abort).await
}

#[session]
async fn two_branches_on_one_peer(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.send_to(B, Prepare).await?;
    tokio::select! {
        vote = ch.recv_from(A) => vote?,
        vote = ch.recv_from(A) => vote?,
    };
    ch.recv_from(B).await?;
    ch.send_to(A, Abort).await?;
    ch.send_to(B, Abort).await
}

#[session]
async fn ends_with_a_message_fed(mut ch: Endpoint<commit::Leader>) -> Result<(), Error> {
    ch.send_to(A, Prepare).await?;
    ch.send_to(B, Prepare).await?;
    ch.recv_from(A).await?;
    ch.recv_from(B).await?;
    ch.send_to(A, Abort).await?;
    ch.feed_to(B, Abort).await
}

fn main() {}
