//! What may overtake what.

use overtake::{Endpoint, Error, assert_subtype, protocol, session};

use super::{ask_both, dismiss, star, with_workers};

#[tokio::test(start_paused = true)]
async fn a_send_overtakes_a_send_to_another_peer_and_a_receive_from_it() {
    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
        ch.send_to(B, Ask(2)).await?;
        ch.send_to(B, Bye).await?;
        ch.send_to(A, Ask(5)).await?;
        ch.send_to(A, Bye).await?;
        let Answer(a) = ch.recv_from(A).await?;
        let Answer(b) = ch.recv_from(B).await?;
        Ok([a, b])
    }
    assert_eq!(with_workers([0, 0], hub).await, [6, 20]);
}

#[tokio::test(start_paused = true)]
async fn a_receive_overtakes_those_from_other_peers_even_under_sync() {
    #[session(subtyping = "sync")]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
        ask_both(&mut ch, 2).await?;
        let Answer(b) = ch.recv_from(B).await?;
        let Answer(a) = ch.recv_from(A).await?;
        dismiss(&mut ch).await?;
        Ok([a, b])
    }
    for delays in [[0, 1], [1, 0]] {
        assert_eq!(with_workers(delays, hub).await, [3, 20]);
    }
}

#[tokio::test(start_paused = true)]
async fn max_ahead_counts_only_sends() {
    #[session(max_ahead = 1)]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
        ask_both(&mut ch, 2).await?;
        ch.send_to(A, Bye).await?;
        let Answer(b) = ch.recv_from(B).await?;
        let Answer(a) = ch.recv_from(A).await?;
        ch.send_to(B, Bye).await?;
        Ok([a, b])
    }
    assert_eq!(with_workers([0, 0], hub).await, [3, 20]);
}

#[tokio::test(start_paused = true)]
async fn each_pair_keeps_its_order_under_fair() {
    #[session(subtyping = "fair")]
    async fn hub(mut ch: Endpoint<star::Hub>, questions: &[u32]) -> Result<Vec<u32>, Error> {
        for n in questions {
            ask_both(&mut ch, *n).await?;
        }
        let mut answers = Vec::new();
        while ch.expects_from(A) || ch.expects_from(B) {
            if ch.expects_from(A) {
                let Answer(a) = ch.recv_from(A).await?;
                answers.push(a);
            } else {
                let Answer(b) = ch.recv_from(B).await?;
                answers.push(b);
            }
        }
        dismiss(&mut ch).await?;
        Ok(answers)
    }
    assert_eq!(with_workers([3, 1], |ch| hub(ch, &[1, 2, 3])).await, [2, 10, 3, 20, 4, 30]);
    assert_eq!(with_workers([0, 0], |ch| hub(ch, &[])).await, []);
}

#[tokio::test(start_paused = true)]
async fn expects_from_is_about_the_first_step_that_is_not_done() {
    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<Vec<[bool; 2]>, Error> {
        let mut seen = vec![];
        seen.push([ch.expects_from(A), ch.expects_from(B)]);
        ask_both(&mut ch, 1).await?;
        seen.push([ch.expects_from(A), ch.expects_from(B)]);
        ch.recv_from(A).await?;
        seen.push([ch.expects_from(A), ch.expects_from(B)]);
        ch.recv_from(B).await?;
        ask_both(&mut ch, 2).await?;
        ch.recv_from(B).await?;
        seen.push([ch.expects_from(A), ch.expects_from(B)]);
        ch.recv_from(A).await?;
        seen.push([ch.expects_from(A), ch.expects_from(B)]);
        dismiss(&mut ch).await?;
        Ok(seen)
    }
    let (neither, a, b) = ([false, false], [true, false], [false, true]);
    assert_eq!(with_workers([0, 0], hub).await, [neither, a, b, a, neither]);
}

#[tokio::test(start_paused = true)]
async fn what_was_fed_to_one_peer_leaves_with_a_send_to_another_or_a_flush() {
    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
        ch.feed_to(A, Ask(1)).await?;
        ch.send_to(B, Ask(1)).await?;
        let Answer(a) = ch.recv_from(A).await?;
        let Answer(b) = ch.recv_from(B).await?;
        ch.feed_to(A, Bye).await?;
        ch.feed_to(B, Bye).await?;
        ch.flush().await?;
        Ok([a, b])
    }
    assert_eq!(with_workers([0, 0], hub).await, [2, 10]);
}

#[tokio::test]
async fn two_roles_may_use_the_long_forms() {
    protocol! { mod pair(Client, Server) { Client -> Server: Ask(u32); Server -> Client: Answer(u32); } }

    #[session]
    async fn client(mut ch: Endpoint<pair::Client>) -> Result<(bool, u32), Error> {
        ch.feed_to(Server, Ask(4)).await?;
        ch.flush().await?;
        let is_due = ch.expects_from(Server);
        let Answer(n) = ch.recv_from(Server).await?;
        Ok((is_due, n))
    }
    #[session]
    async fn server(mut ch: Endpoint<pair::Server>) -> Result<(), Error> {
        loop {
            if let Some(Ask(n)) = ch.try_recv_from(Client)? {
                return ch.send_to(Client, Answer(n + 1)).await;
            }
            tokio::task::yield_now().await;
        }
    }
    let (ours, theirs) = pair::channel();
    assert_eq!(tokio::try_join!(server(theirs), client(ours)).unwrap().1, (true, 5));
}

protocol! {
    /// `star`, with its roles and each pair of its steps in the other order.
    mod mirrored(B, A, Hub) {
        loop {
            Hub -> B, A { Ask(u32) => {} Bye => break }
            B -> Hub: Answer(u32);
            A -> Hub: Answer(u32);
        }
    }
}

assert_subtype!(mirrored::Hub, star::Hub);
assert_subtype!(star::Hub, mirrored::Hub);
assert_subtype!(mirrored::A, star::A);

#[test]
fn a_session_type_names_the_peer_of_each_step() {
    assert_eq!(
        star::Hub::SESSION_TYPE,
        "rec X0 . [A!Ask;B!Ask;A?Answer;B?Answer;X0, A!Bye;B!Bye;end]"
    );
    assert_eq!(star::A::SESSION_TYPE, "rec X0 . [Hub?Ask;Hub!Answer;X0, Hub?Bye;end]");
}
