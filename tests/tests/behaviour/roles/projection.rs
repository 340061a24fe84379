//! Protocols that can be played although a role does not see a choice.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    /// `C` bids without knowing the way, and `B` passes the news on.
    mod unseen(A, B, C) {
        A -> B {
            Left => { C -> B: Bid(u32); B -> C: Won; }
            Right => { C -> B: Bid(u32); B -> C: Lost; }
        }
    }
}

#[tokio::test]
async fn a_role_sends_what_every_way_allows_and_receives_what_any_way_sends() {
    #[session]
    async fn choose(mut ch: Endpoint<unseen::A>, goes_left: bool) -> Result<(), Error> {
        ch.send(if goes_left { Left } else { Right }).await
    }
    #[session]
    async fn judge(mut ch: Endpoint<unseen::B>) -> Result<u32, Error> {
        let Bid(bid) = ch.recv_from(C).await?;
        match ch.recv_from(A).await? {
            Left => ch.send_to(C, Won).await?,
            Right => ch.send_to(C, Lost).await?,
        }
        Ok(bid)
    }
    #[session]
    async fn bid(mut ch: Endpoint<unseen::C>) -> Result<bool, Error> {
        ch.send(Bid(7)).await?;
        Ok(matches!(ch.recv().await?, Won))
    }
    for goes_left in [true, false] {
        let (a, b, c) = unseen::channel();
        let all = tokio::try_join!(bid(c), judge(b), choose(a, goes_left));
        assert_eq!(all.unwrap(), (goes_left, 7, ()));
    }
}
