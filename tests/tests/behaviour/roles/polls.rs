//! Waiting for several peers at once.

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::{sleep, timeout};

use super::{A_WHILE, ask_both, dismiss, ends, star, with_workers};

/// Gives the two answers in the order that they come.
#[session]
async fn gather(ch: &mut Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
    tokio::select! {
        first = ch.recv_from(A) => {
            let Answer(first) = first?;
            let Answer(second) = ch.recv_from(B).await?;
            Ok([first, second])
        }
        first = ch.recv_from(B) => {
            let Answer(first) = first?;
            let Answer(second) = ch.recv_from(A).await?;
            Ok([first, second])
        }
    }
}

#[session]
async fn gather_once(mut ch: Endpoint<star::Hub>) -> Result<[u32; 2], Error> {
    ask_both(&mut ch, 2).await?;
    let answers = gather(&mut ch).await?;
    dismiss(&mut ch).await?;
    Ok(answers)
}

#[tokio::test(start_paused = true)]
async fn a_select_in_a_helper_takes_whichever_comes_first() {
    assert_eq!(with_workers([1, 2], gather_once).await, [3, 20]);
    assert_eq!(with_workers([2, 1], gather_once).await, [20, 3]);
}

#[tokio::test(start_paused = true)]
async fn a_select_runs_in_a_spawned_task() {
    let spawned = async |ch| tokio::spawn(gather_once(ch)).await.unwrap();
    assert_eq!(with_workers([1, 2], spawned).await, [3, 20]);
    assert_eq!(with_workers([2, 1], spawned).await, [20, 3]);
}

#[tokio::test(start_paused = true)]
async fn a_select_in_a_loop_follows_its_preconditions_and_loses_nothing_to_a_timer() {
    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<Vec<Option<u32>>, Error> {
        let mut events = Vec::new();
        for n in 1..3 {
            ask_both(&mut ch, n).await?;
            let mut has_a = false;
            let mut has_b = false;
            while !has_a || !has_b {
                tokio::select! {
                    answer = ch.recv_from(A), if !has_a => {
                        let Answer(a) = answer?;
                        events.push(Some(a));
                        has_a = true;
                    }
                    answer = ch.recv_from(B), if !has_b => {
                        let Answer(b) = answer?;
                        events.push(Some(b));
                        has_b = true;
                    }
                    () = sleep(2 * A_WHILE) => events.push(None),
                }
            }
        }
        dismiss(&mut ch).await?;
        Ok(events)
    }
    assert_eq!(with_workers([4, 1], hub).await, [Some(10), None, Some(2), Some(20), None, Some(3)]);
    assert_eq!(with_workers([1, 4], hub).await, [Some(2), None, Some(10), Some(3), None, Some(20)]);
}

#[tokio::test(start_paused = true)]
async fn a_select_on_a_field_takes_whichever_comes_first() {
    struct Race {
        conn: Endpoint<star::Hub>,
    }

    #[session(self.conn: Endpoint<star::Hub, overtake::Start>)]
    impl Race {
        async fn winner(&mut self, n: u32) -> Result<u32, Error> {
            self.conn.send_to(A, Ask(n)).await?;
            self.conn.send_to(B, Ask(n)).await?;
            tokio::select! {
                first = self.conn.recv_from(A) => {
                    let Answer(first) = first?;
                    self.conn.recv_from(B).await?;
                    Ok(first)
                }
                first = self.conn.recv_from(B) => {
                    let Answer(first) = first?;
                    self.conn.recv_from(A).await?;
                    Ok(first)
                }
            }
        }

        async fn close(mut self) -> Result<(), Error> {
            self.conn.send_to(A, Bye).await?;
            self.conn.send_to(B, Bye).await
        }
    }

    let hub = async |conn| {
        let mut race = Race { conn };
        let winners = [race.winner(1).await?, race.winner(2).await?];
        race.close().await.map(|()| winners)
    };
    assert_eq!(with_workers([1, 2], hub).await, [2, 3]);
    assert_eq!(with_workers([2, 1], hub).await, [10, 20]);
}

#[tokio::test(start_paused = true)]
async fn try_recv_from_sees_only_its_own_peer() {
    #[session]
    async fn hub(mut ch: Endpoint<star::Hub>) -> Result<(u32, u32), Error> {
        ask_both(&mut ch, 2).await?;
        let mut misses = 0;
        let b = loop {
            if let Some(Answer(b)) = ch.try_recv_from(B)? {
                break b;
            }
            misses += 1;
            sleep(2 * A_WHILE).await;
        };
        ch.recv_from(A).await?;
        dismiss(&mut ch).await?;
        Ok((misses, b))
    }
    assert_eq!(with_workers([0, 3], hub).await, (2, 20));
}

protocol! {
    mod reports(Hub, A, B) { A -> Hub: Report; B -> Hub: Report; }

    /// The hub cannot tell from its own part whether `A` has more to say.
    mod afterword(Hub, A, B) {
        A -> B { Short => B -> Hub: Brief, Long => { B -> Hub: Full; A -> Hub: More; } }
    }
}

#[tokio::test(start_paused = true)]
async fn a_poll_of_a_peer_with_no_further_step_gives_nothing() {
    #[session]
    async fn report(mut ch: Endpoint<reports::A>) -> Result<(), Error> {
        ch.send(Report).await
    }
    #[session]
    async fn report_late(mut ch: Endpoint<reports::B>) -> Result<(), Error> {
        sleep(2 * A_WHILE).await;
        ch.send(Report).await
    }
    #[session]
    async fn hub(mut ch: Endpoint<reports::Hub>) -> Result<[bool; 2], Error> {
        ch.recv_from(A).await?;
        let tried = ch.try_recv_from(A)?.is_none();
        let waited = timeout(A_WHILE, ch.recv_from(A)).await.is_err();
        ch.recv_from(B).await?;
        Ok([tried, waited])
    }
    let (ours, a, b) = reports::channel();
    let all = ends(async { tokio::try_join!(report(a), hub(ours), report_late(b)) }).await;
    assert_eq!(all.unwrap().1, [true, true]);
}

/// Polls `A` before it knows whether `A` has anything to say.
#[session]
async fn listen_for_more(mut ch: Endpoint<afterword::Hub>) -> Result<bool, Error> {
    let early = ch.try_recv_from(A)?.is_some();
    if let Full = ch.recv_from(B).await?
        && !early
    {
        ch.recv_from(A).await?;
    }
    Ok(early)
}

#[tokio::test(start_paused = true)]
async fn a_poll_of_a_peer_that_has_played_its_part_gives_nothing() {
    #[session]
    async fn speak(mut ch: Endpoint<afterword::A>, is_long: bool) -> Result<(), Error> {
        if is_long {
            ch.send_to(B, Long).await?;
            ch.send_to(Hub, More).await
        } else {
            ch.send_to(B, Short).await
        }
    }
    #[session]
    async fn relay(mut ch: Endpoint<afterword::B>) -> Result<(), Error> {
        match ch.recv_from(A).await? {
            Short => ch.send_to(Hub, Brief).await,
            Long => ch.send_to(Hub, Full).await,
        }
    }
    for is_long in [false, true] {
        let (hub, a, b) = afterword::channel();
        speak(a, is_long).await.unwrap();
        let both = ends(async { tokio::try_join!(listen_for_more(hub), relay(b)) }).await;
        assert_eq!(both.unwrap().0, is_long);
    }
}

#[tokio::test(start_paused = true)]
async fn a_poll_of_a_peer_that_has_given_up_fails() {
    let (hub, a, _b) = afterword::channel();
    drop(a);
    assert_eq!(ends(listen_for_more(hub)).await.unwrap_err().kind(), ErrorKind::Disconnected);
}
