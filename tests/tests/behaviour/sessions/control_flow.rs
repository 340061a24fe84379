use overtake::{Endpoint, Error, session};
use overtake_tests::hospital::Client;

use crate::visit;

#[tokio::test]
async fn labelled_jumps_leave_and_repeat_the_loop_that_they_name() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, batches: &[&[u32]]) -> Result<(), Error> {
        'batches: for batch in batches {
            assert!(!batch.is_empty());
            for &number in *batch {
                ch.send(Data(number)).await?;
                match ch.recv().await? {
                    Accepted => assert_eq!(number % 2, 0),
                    Rejected(_) if number > 100 => break 'batches,
                    Rejected(_) => continue 'batches,
                }
            }
        }
        ch.send(Bye).await
    }
    let ((), seen) = visit(|ch| client(ch, &[&[2, 3, 4], &[6], &[101, 8], &[10]])).await;
    assert_eq!(seen, ["2", "3", "6", "101"]);
}

#[tokio::test]
async fn loops_and_blocks_give_values() {
    #[session]
    async fn client(mut ch: Endpoint<Client>) -> Result<(u32, &'static str), Error> {
        let mut number = 1;
        let accepted = loop {
            ch.send(Data(number)).await?;
            if let Accepted = ch.recv().await? {
                break number;
            }
            number += 1;
        };
        let note = 'note: {
            if accepted > 10 {
                break 'note "none";
            }
            ch.send(Report("small".into())).await?;
            let _ = ch.recv().await?;
            "sent"
        };
        ch.send(Bye).await?;
        Ok((accepted, note))
    }
    assert_eq!(visit(client).await, ((2, "sent"), vec!["1".into(), "2".into(), "small".into()]));
}

#[tokio::test]
async fn lazy_operators_run_their_right_side_only_when_rust_does() {
    #[session]
    async fn client(mut ch: Endpoint<Client>, skip: bool) -> Result<bool, Error> {
        let sent = !skip && {
            ch.send(Data(2)).await?;
            matches!(ch.recv().await?, Accepted)
        };
        if sent || {
            ch.send(Data(3)).await?;
            matches!(ch.recv().await?, Accepted)
        } {
            ch.send(Bye).await?;
            return Ok(true);
        }
        ch.send(Bye).await?;
        Ok(false)
    }
    assert_eq!(visit(|ch| client(ch, false)).await, (true, vec!["2".into()]));
    assert_eq!(visit(|ch| client(ch, true)).await, (false, vec!["3".into()]));
}

#[tokio::test]
async fn nested_operations_run_in_evaluation_order() {
    #[session(subtyping = "sync")]
    async fn client(mut ch: Endpoint<Client>) -> Result<[usize; 2], Error> {
        let mut lengths = [0; 2];
        // The right side of an assignment runs first.
        lengths[match ch.recv().await? {
            Accepted => 0,
            Rejected(_) => 1,
        }] = {
            ch.send(Data(1)).await?;
            7
        };
        ch.send(Data(3)).await?;
        // The argument runs before the send.
        ch.send(Report(match ch.recv().await? {
            Accepted => String::new(),
            Rejected(why) => why,
        }))
        .await?;
        let _pair = (ch.recv().await?, ch.send(Bye).await?);
        Ok(lengths)
    }
    assert_eq!(visit(client).await, ([0, 7], vec!["1".into(), "3".into(), "3 is odd".into()]));
}

#[tokio::test]
async fn code_that_does_not_touch_the_session_is_left_alone() {
    macro_rules! skip_if {
        ($condition:expr) => {
            if $condition {
                continue;
            }
        };
    }
    #[session]
    async fn client(mut ch: Endpoint<Client>, text: &str) -> Result<(), Error> {
        let mut total = 0;
        for ch in text.chars() {
            skip_if!(ch == '-');
            total += ch.to_digit(10).unwrap_or(0);
        }
        let double = |ch: u32| {
            if ch == 0 {
                return 2;
            }
            ch * 2
        };
        #[cfg(any())]
        println!("not compiled");
        ch.send(Data(async { double(total) }.await)).await?;
        let _ = ch.recv().await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(|ch| client(ch, "1-2")).await.1, ["6"]);
}

#[tokio::test]
async fn one_branch_may_send_while_another_receives() {
    #[session(max_ahead = 1)]
    async fn client(mut ch: Endpoint<Client>, mut rest: Vec<u32>) -> Result<(), Error> {
        ch.send(Data(0)).await?;
        while let Some(number) = rest.pop() {
            ch.send(Data(number)).await?;
            let _ = ch.recv().await?;
        }
        ch.send(Bye).await?;
        let _ = ch.recv().await?;
        Ok(())
    }
    assert_eq!(visit(|ch| client(ch, vec![2, 1])).await.1, ["0", "1", "2"]);
}
