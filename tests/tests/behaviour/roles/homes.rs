//! Phases, exchanges and typestates.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::timeout;

use super::{A_WHILE, ask_both, dismiss, ends, star, with_workers, worker_a, worker_b};

#[session]
async fn sum(ch: &mut Endpoint<star::Hub, star::Ready>, n: u32) -> Result<u32, Error> {
    ask_both(ch, n).await?;
    let Answer(b) = ch.recv_from(B).await?;
    let Answer(a) = ch.recv_from(A).await?;
    Ok(a + b)
}

#[session]
fn ready(ch: Endpoint<star::Hub>) -> Endpoint<star::Hub, star::Ready> {
    ch.at::<star::Ready>()
}

#[tokio::test(start_paused = true)]
async fn unchecked_code_calls_an_exchange_with_two_peers() {
    #[session]
    async fn close(mut ch: Endpoint<star::Hub, star::Ready>) -> Result<(), Error> {
        dismiss(&mut ch).await
    }
    let hub = async |ch| {
        let mut ch = ready(ch);
        let sums = [sum(&mut ch, 1).await?, sum(&mut ch, 2).await?];
        close(ch).await.map(|()| sums)
    };
    assert_eq!(with_workers([1, 2], hub).await, [12, 23]);
}

#[tokio::test(start_paused = true)]
async fn an_exchange_that_is_cancelled_with_one_answer_owed_kills_the_endpoint() {
    let (hub, a, b) = star::channel();
    let mut ch = ready(hub);
    let hub = async {
        assert!(timeout(2 * A_WHILE, sum(&mut ch, 1)).await.is_err());
        sum(&mut ch, 2).await.map(drop)
    };
    let all = async { tokio::join!(hub, worker_a(a, 3 * A_WHILE), worker_b(b, A_WHILE)) };
    let kinds = <[_; 3]>::from(ends(all).await).map(|result| result.unwrap_err().kind());
    assert_eq!(kinds, [ErrorKind::Dead, ErrorKind::Disconnected, ErrorKind::Disconnected]);
}

#[tokio::test]
async fn a_role_has_a_phase_in_a_branch_that_it_has_been_told_of() {
    protocol! {
        mod relay(A, B, C) {
            A -> B { Left => { phase WentLeft; B -> C: One; } Right => B -> C: Two }
        }
    }
    #[session]
    async fn a(mut ch: Endpoint<relay::A>) -> Result<(), Error> {
        ch.send(Left).await
    }
    #[session]
    async fn b(mut ch: Endpoint<relay::B>) -> Result<(), Error> {
        match ch.recv_from(A).await? {
            Left => go_left(ch.at::<relay::WentLeft>()).await,
            Right => ch.send_to(C, Two).await,
        }
    }
    #[session]
    async fn go_left(mut ch: Endpoint<relay::B, relay::WentLeft>) -> Result<(), Error> {
        ch.send_to(C, One).await
    }
    #[session]
    async fn c(mut ch: Endpoint<relay::C>) -> Result<bool, Error> {
        Ok(matches!(ch.recv().await?, One))
    }
    let (first, second, third) = relay::channel();
    assert!(tokio::try_join!(a(first), b(second), c(third)).unwrap().2);
}

#[session(star::Hub)]
mod states {
    #[send(A)]
    enum Idle {
        Ask = AskedA,
        Bye = DismissedA,
    }
    #[send(B)]
    enum AskedA {
        Ask = AskedBoth,
    }
    #[recv(B)]
    enum AskedBoth {
        Answer = HeardB,
    }
    #[recv(A)]
    enum HeardB {
        Answer = Idle,
    }
    #[send(B)]
    enum DismissedA {
        Bye = End,
    }
}

#[tokio::test(start_paused = true)]
async fn typestates_name_their_peers() {
    let hub = async |ch| {
        let mut asked = states::Idle::new(ch).send_ask(1).await?.send_ask(2).await?;
        // The answer of `A` comes meanwhile, and is not the one that this state waits for.
        assert!(timeout(2 * A_WHILE, asked.until_ready()).await.is_err());
        let states::AfterAskedBoth::Answer(b, heard) = asked.recv().await?;
        let states::AfterHeardB::Answer(a, idle) = heard.recv().await?;
        idle.send_bye().await?.send_bye().await?;
        Ok([a, b])
    };
    assert_eq!(with_workers([1, 3], hub).await, [2, 20]);
}
