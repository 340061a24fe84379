//! The several ways to write a message, or the patterns for its payloads.

use overtake::{Endpoint, Error, protocol, session};

protocol! {
    mod poll(Voter, Clerk) {
        Voter -> Clerk: Votes(bool, bool);
        Clerk -> Voter: Count { is_final: bool } | Spoilt;
    }
}

#[session]
async fn count(mut ch: Endpoint<poll::Clerk>) -> Result<u8, Error> {
    let first = match ch.recv().await? {
        Votes(true, ..) => 1,
        Votes { 0: false, .. } => 0,
    };
    ch.send({
        #[cfg(test)]
        {
            Count { is_final: first == 1 }
        }
        #[cfg(not(test))]
        {
            Spoilt
        }
    })
    .await?;
    Ok(first)
}

#[session]
async fn vote(mut ch: Endpoint<poll::Voter>, first: bool) -> Result<&'static str, Error> {
    ch.send(Votes(first, true)).await?;
    Ok(match ch.recv().await? {
        Count {
            #[cfg(not(test))]
                is_final: false,
            #[cfg(test)]
                is_final: true,
        } => "final",
        Count { is_final: false } => "open",
        Spoilt => "spoilt",
    })
}

#[tokio::test]
async fn payloads_may_be_numbered_and_configured() {
    for (first, expected) in [(true, ("final", 1)), (false, ("open", 0))] {
        let (voter, clerk) = poll::channel();
        assert_eq!(tokio::try_join!(vote(voter, first), count(clerk)).unwrap(), expected);
    }
}
