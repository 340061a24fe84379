//! When a helper is left early. The hospital's loop is at its start, and the vault's is not.

use std::time::Duration;

use anyhow::{bail, ensure};
use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use overtake_tests::{hospital, hospital_server, login, vault};
use tokio::time::{sleep, timeout};

use crate::{unlock, visit};

const TICK: Duration = Duration::from_secs(1);

/// Fails before any message for 0, and after the reply for an odd record.
#[session]
async fn submit(ch: &mut Endpoint<hospital::Client>, record: u32) -> anyhow::Result<()> {
    ensure!(record != 0, "empty");
    ch.send(Data(record)).await?;
    match ch.recv().await? {
        Accepted => Ok(()),
        Rejected(reason) => Err(anyhow::Error::msg(reason)),
    }
}

/// Fails before any message if `key` is no number, and after the reply, with its line, for 0.
#[session]
async fn get(ch: &mut Endpoint<vault::Client>, key: &str) -> anyhow::Result<u32> {
    ch.send(Get(key.parse()?)).await?;
    let Found(value) = ch.recv().await? else { bail!("{}", line!()) };
    Ok(value)
}

/// Runs `client`, which must end on a dead endpoint and so cut its peer off. Gives the error's text.
async fn death(
    client: impl AsyncFnOnce(Endpoint<hospital::Client>) -> Result<(), Error>,
) -> String {
    let (ours, theirs) = hospital::channel();
    let (result, served) = tokio::join!(client(ours), hospital_server(theirs));
    let error = result.unwrap_err();
    assert_eq!(
        (error.kind(), served.unwrap_err().kind()),
        (ErrorKind::Dead, ErrorKind::Disconnected)
    );
    error.to_string()
}

#[tokio::test]
async fn the_endpoint_lives_anywhere_if_no_message_passed() {
    #[session]
    async fn client(mut ch: Endpoint<vault::Client>) -> anyhow::Result<u32> {
        ensure!(login(&mut ch, "admin").await?);
        let value = match get(&mut ch, "no number").await {
            Ok(value) => value,
            Err(_) => get(&mut ch, "3").await?,
        };
        ch.send(Quit).await?;
        Ok(value)
    }
    assert_eq!(unlock(async |ch| client(ch).await.unwrap()).await, (30, Ok(())));
}

#[tokio::test]
async fn the_endpoint_lives_if_it_is_back_at_the_start() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<Vec<String>, Error> {
        let mut failures = Vec::new();
        for record in [1, 0, 2, 3] {
            if let Err(error) = submit(&mut ch, record).await {
                failures.push(error.to_string());
            }
        }
        ch.send(Bye).await?;
        Ok(failures)
    }
    let (failures, seen) = visit(client).await;
    assert_eq!(failures, ["1 is odd", "empty", "3 is odd"]);
    assert_eq!(seen, ["1", "2", "3"]);
}

#[tokio::test]
async fn an_equal_state_elsewhere_kills_and_the_error_has_the_line_of_the_exit() {
    #[session]
    async fn client(mut ch: Endpoint<vault::Client>) -> anyhow::Result<(String, Error)> {
        ensure!(login(&mut ch, "admin").await?);
        let got = get(&mut ch, "0").await;
        let quit = ch.send(Quit).await;
        Ok((format!("{:#}", got.expect_err("0 is missing")), quit.expect_err("it is dead")))
    }
    let ((exit, error), served) = unlock(async |ch| client(ch).await.unwrap()).await;
    assert_eq!((error.kind(), served), (ErrorKind::Dead, Err(ErrorKind::Disconnected)));
    let text = error.to_string();
    let start = format!("the endpoint is dead: `get`, called at {}:", file!());
    let end = format!(", was left early at line {exit}, after a message had passed");
    assert!(text.starts_with(&start) && text.contains(&end), "{text}");
}

#[tokio::test]
async fn the_error_has_the_line_of_the_call() {
    #[session]
    async fn half(ch: &mut Endpoint<hospital::Client>) -> anyhow::Result<()> {
        ch.send(Data(2)).await?;
        bail!("no")
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, line: &mut u32) -> Result<(), Error> {
        *line = line!() + 1;
        let _ = half(&mut ch).await;
        ch.send(Bye).await
    }
    let mut line = 0;
    let text = death(async |ch| client(ch, &mut line).await).await;
    assert!(text.contains(&format!("`half`, called at {}:{line}:", file!())), "{text}");
}

#[tokio::test]
async fn a_reply_that_is_due_is_never_given_to_another_request() {
    /// It leaves the protocol in the state in which it found it, one request on.
    #[session]
    async fn advance(ch: &mut Endpoint<hospital::Client>) -> anyhow::Result<()> {
        let _ = ch.recv().await?;
        ch.send(Data(2)).await?;
        bail!("no")
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        ch.send(Data(1)).await?;
        let _ = advance(&mut ch).await;
        let _ = ch.recv().await?;
        ch.send(Bye).await
    }
    assert!(death(client).await.contains("after a message had passed"));
}

#[tokio::test]
async fn an_error_through_several_helpers_is_judged_where_the_code_goes_on() {
    #[session]
    async fn accepted(ch: &mut Endpoint<hospital::Client>) -> anyhow::Result<()> {
        let Accepted = ch.recv().await? else { bail!("rejected") };
        Ok(())
    }
    #[session]
    async fn exchange(ch: &mut Endpoint<hospital::Client>, record: u32) -> anyhow::Result<()> {
        ch.send(Data(record)).await?;
        accepted(ch).await?;
        Ok(())
    }
    #[session]
    async fn both(ch: &mut Endpoint<hospital::Client>) -> anyhow::Result<()> {
        exchange(ch, 2).await?;
        exchange(ch, 3).await
    }
    #[session]
    async fn outside(mut ch: Endpoint<hospital::Client>) -> Result<bool, Error> {
        let failed = both(&mut ch).await.is_err();
        ch.send(Bye).await?;
        Ok(failed)
    }
    #[session]
    async fn retrying(ch: &mut Endpoint<hospital::Client>) -> Result<(), Error> {
        ch.send(Data(1)).await?;
        if accepted(ch).await.is_err() {
            let _ = ch.recv().await?;
        }
        Ok(())
    }
    #[session]
    async fn inside(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        let _ = retrying(&mut ch).await;
        ch.send(Bye).await
    }
    assert_eq!(visit(outside).await, (true, vec!["2".into(), "3".into()]));
    assert!(death(inside).await.contains("`accepted`, called at"));
}

#[tokio::test]
async fn a_question_mark_on_an_option_ends_a_loop() {
    #[session]
    async fn next(ch: &mut Endpoint<hospital::Client>, records: &mut Vec<u32>) -> Option<bool> {
        let record = records.pop()?;
        ch.send(Data(record)).await.ok()?;
        Some(matches!(ch.recv().await.ok()?, Accepted))
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<Vec<bool>, Error> {
        let (mut records, mut answers) = (vec![1, 2], Vec::new());
        while let Some(answer) = next(&mut ch, &mut records).await {
            answers.push(answer);
        }
        ch.send(Bye).await?;
        Ok(answers)
    }
    assert_eq!(visit(client).await.0, [true, false]);
}

#[tokio::test]
async fn a_jump_in_a_later_argument_skips_the_call() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> anyhow::Result<()> {
        for line in ["2", "x", "4", "", "6"] {
            submit(
                &mut ch,
                match line.parse() {
                    Ok(record) => record,
                    Err(_) if line.is_empty() => break,
                    Err(_) => continue,
                },
            )
            .await?;
        }
        Ok(ch.send(Bye).await?)
    }
    let ((), seen) = visit(async |ch| client(ch).await.map_err(Error::malformed)).await;
    assert_eq!(seen, ["2", "4"]);
}

#[tokio::test]
async fn a_disabled_branch_does_nothing() {
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, dirty: bool) -> Result<(), Error> {
        tokio::select! {
            result = submit(&mut ch, 2), if dirty => result.unwrap(),
            () = async {}, if !dirty => {}
        }
        tokio::select! {
            result = ch.pipeline(4, [4, 6], Data, |_| Ok(())), if dirty => result?,
            else => {}
        }
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, false).await).await.1, [""; 0]);
    assert_eq!(visit(async |ch| client(ch, true).await).await.1, ["2", "4", "6"]);
}

protocol! { mod bell(Listener, Ringer) { Ringer -> Listener: Ring(u8); } }

#[tokio::test(start_paused = true)]
async fn a_helper_that_only_waits_can_be_cancelled_in_a_spawned_task() {
    #[session]
    async fn ring(ch: &mut Endpoint<bell::Listener>) -> Result<u8, Error> {
        let Ring(times) = ch.recv().await?;
        Ok(times)
    }
    #[session]
    async fn listener(mut ch: Endpoint<bell::Listener>) -> Result<(u8, u32), Error> {
        let mut ticks = 0;
        loop {
            tokio::select! {
                times = ring(&mut ch) => return Ok((times?, ticks)),
                () = sleep(2 * TICK) => ticks += 1,
            }
            match timeout(2 * TICK, ring(&mut ch)).await {
                Ok(times) => return Ok((times?, ticks)),
                Err(_) => ticks += 1,
            }
        }
    }
    #[session]
    async fn ringer(mut ch: Endpoint<bell::Ringer>) -> Result<(), Error> {
        sleep(7 * TICK).await;
        ch.send(Ring(9)).await
    }
    let (ours, theirs) = bell::channel();
    let listening = tokio::spawn(listener(ours));
    ringer(theirs).await.unwrap();
    assert_eq!(listening.await.unwrap().unwrap(), (9, 3));
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_helper_is_survived_between_its_exchanges_and_not_inside_one() {
    #[session]
    async fn slow(ch: &mut Endpoint<hospital::Client>, pauses: [u32; 2]) -> Result<(), Error> {
        ch.send(Data(2)).await?;
        sleep(pauses[0] * TICK).await;
        let _ = ch.recv().await?;
        sleep(pauses[1] * TICK).await;
        Ok(())
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>, pauses: [u32; 2]) -> Result<(), Error> {
        let _ = timeout(TICK, slow(&mut ch, pauses)).await;
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, [0, 2]).await).await.1, ["2"]);
    assert!(death(async |ch| client(ch, [2, 0]).await).await.contains("was cancelled"));
}

#[tokio::test]
async fn a_return_in_a_local_macro_is_a_return() {
    #[session]
    async fn report(ch: &mut Endpoint<hospital::Client>, quiet: bool) -> Result<(), Error> {
        macro_rules! done_if {
            ($condition:expr) => {
                if $condition {
                    return Ok(());
                }
            };
        }
        done_if!(quiet);
        ch.send(Report("loud".into())).await?;
        ch.recv().await.map(drop)
    }
    #[session]
    async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
        report(&mut ch, true).await?;
        report(&mut ch, false).await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(client).await.1, ["loud"]);
}

macro_rules! leave_if {
    ($condition:expr, $value:expr) => {
        if $condition {
            return $value;
        }
    };
}

#[tokio::test]
async fn an_unseen_exit_kills_although_no_message_passed() {
    #[session]
    async fn helper(
        ch: &mut Endpoint<hospital::Client>,
        early: Option<Result<(), ()>>,
    ) -> Result<(), ()> {
        leave_if!(early.is_some(), early.unwrap_or(Ok(())));
        ch.send(Data(2)).await.map_err(drop)?;
        ch.recv().await.map(drop).map_err(drop)
    }
    #[session]
    async fn client(
        mut ch: Endpoint<hospital::Client>,
        early: Option<Result<(), ()>>,
    ) -> Result<(), Error> {
        let _ = helper(&mut ch, early).await;
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, None).await).await.1, ["2"]);
    for early in [Ok(()), Err(())] {
        let text = death(async |ch| client(ch, Some(early)).await).await;
        assert!(text.contains("left from inside a macro"), "{text}");
    }
}

mod own_bail {
    use super::{Endpoint, Error, death, hospital, session};

    macro_rules! bail {
        () => {
            return Ok(())
        };
    }

    #[session]
    async fn request(ch: &mut Endpoint<hospital::Client>, skip: bool) -> Result<(), Error> {
        if skip {
            bail!();
        }
        ch.send(Data(2)).await
    }

    #[tokio::test]
    async fn one_that_returns_ok_kills() {
        #[session]
        async fn client(mut ch: Endpoint<hospital::Client>) -> Result<(), Error> {
            request(&mut ch, true).await?;
            let _ = ch.recv().await?;
            ch.send(Bye).await
        }
        let text = death(client).await;
        assert!(text.contains("left from inside a macro"), "{text}");
    }
}

#[tokio::test]
async fn code_that_is_wrong_without_the_call_builds_and_every_exit_kills() {
    #[session]
    async fn request(ch: &mut Endpoint<hospital::Client>, record: &str) -> anyhow::Result<()> {
        Ok(ch.send(Data(record.parse()?)).await?)
    }
    #[session]
    async fn client(
        mut ch: Endpoint<hospital::Client>,
        first: u32,
        second: &str,
    ) -> Result<(), Error> {
        let _ = submit(&mut ch, first).await;
        let _ = request(&mut ch, second).await;
        let _ = ch.recv().await?;
        ch.send(Bye).await
    }
    assert_eq!(visit(async |ch| client(ch, 2, "4").await).await.1, ["2", "4"]);
    for (first, second, culprit) in [(2, "x", "`request`"), (0, "4", "`submit`")] {
        let text = death(async |ch| client(ch, first, second).await).await;
        let (cause, fault) = text.split_once("would be wrong on a live endpoint: ").unwrap();
        assert!(cause.contains(culprit) && fault.contains("both sides would wait"), "{text}");
    }
}
