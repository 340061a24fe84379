//! Helpers whose exits are hidden in a macro or a function. Each keeps its meaning, and none lets
//! a reply go to the wrong request.

use std::{fmt::Debug, future::pending, pin::Pin, time::Duration};

use overtake::{Endpoint, Error, ErrorKind, protocol, session};
use tokio::time::{sleep, timeout};

protocol! {
    mod kv(Client, Server) {
        loop {
            Client -> Server { Get(u32) => {} Bye => break }
            Server -> Client: Found(u32) | Missing;
        }
    }
}

const SHORT: Duration = Duration::from_secs(1);
const LONG: Duration = Duration::from_secs(5);

#[session]
async fn serve(mut ch: Endpoint<kv::Server>) -> Result<(), Error> {
    while let Get(key) = ch.recv().await? {
        sleep(LONG).await;
        ch.send(if key == 0 { Missing } else { Found(key) }).await?;
    }
    Ok(())
}

async fn run<T>(
    client: impl AsyncFnOnce(Endpoint<kv::Client>) -> anyhow::Result<T>,
) -> Result<T, ErrorKind> {
    let (ours, theirs) = kv::channel();
    let (result, _) = tokio::join!(client(ours), serve(theirs));
    result.map_err(|error| error.downcast::<Error>().unwrap().kind())
}

#[session]
async fn cached(ch: &mut Endpoint<kv::Client>, key: u32) -> anyhow::Result<u32> {
    for entry in [None, Some(99)] {
        macro_rules! hit {
            () => {
                match entry {
                    Some(known) if known == key => return Ok(known),
                    _ => continue,
                }
            };
        }
        hit!();
    }
    ch.send(Get(key)).await?;
    Ok(if let Found(value) = ch.recv().await? { value } else { 0 })
}

#[tokio::test(start_paused = true)]
async fn a_macro_that_was_left_by_continue_does_not_make_a_cancellation_a_return() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
        let _ = timeout(SHORT, cached(&mut ch, 1)).await;
        let value = cached(&mut ch, 2).await?;
        ch.send(Bye).await?;
        Ok(value)
    }
    assert_eq!(run(client).await, Err(ErrorKind::Dead));
}

#[session]
async fn ask_and_rest(ch: &mut Endpoint<kv::Client>, key: u32) -> anyhow::Result<()> {
    macro_rules! rest {
        () => {
            tokio::select! {
                () = sleep(LONG) => {}
                () = pending() => return Ok(()),
            }
        };
    }
    ch.send(Get(key)).await?;
    rest!();
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn a_cancellation_at_an_await_in_a_macro_is_not_a_return() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
        if let Ok(asked) = timeout(SHORT, ask_and_rest(&mut ch, 1)).await {
            asked?;
            ch.recv().await?;
        }
        ch.send(Get(2)).await?;
        let value = if let Found(value) = ch.recv().await? { value } else { 0 };
        ch.send(Bye).await?;
        Ok(value)
    }
    assert_eq!(run(client).await, Err(ErrorKind::Dead));
}

#[session]
async fn read(ch: &mut Endpoint<kv::Client>) -> anyhow::Result<u32> {
    let Found(value) = ch.recv().await? else { anyhow::bail!("missing") };
    Ok(value)
}

fn passed_on(error: anyhow::Error) -> anyhow::Result<()> {
    Err(error)
}

#[session]
async fn follow(ch: &mut Endpoint<kv::Client>) -> anyhow::Result<()> {
    ch.send(Get(0)).await?;
    match read(ch).await {
        Ok(next) => {
            ch.send(Get(next)).await?;
            Ok(())
        }
        Err(error) => passed_on(error),
    }
}

#[tokio::test(start_paused = true)]
async fn an_error_that_passes_through_a_function_still_kills() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<()> {
        let _ = follow(&mut ch).await;
        ch.recv().await?;
        ch.send(Bye).await?;
        Ok(())
    }
    assert_eq!(run(client).await, Err(ErrorKind::Dead));
}

#[derive(Clone, Copy)]
struct Count(u32);

impl Count {
    fn bump(&mut self) {
        self.0 += 1;
    }
}

#[session]
async fn count(ch: &mut Endpoint<kv::Client>, counts: &mut [Count]) -> anyhow::Result<()> {
    macro_rules! slot {
        () => {
            counts["0".parse::<usize>()?]
        };
    }
    ch.send(Get(1)).await?;
    if let Found(_) = ch.recv().await? {
        slot!().bump();
    }
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn a_macro_with_an_exit_is_still_a_place() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
        let mut counts = [Count(0)];
        count(&mut ch, &mut counts).await?;
        ch.send(Bye).await?;
        Ok(counts[0].0)
    }
    assert_eq!(run(client).await, Ok(1));
}

#[session]
async fn by_text(ch: &mut Endpoint<kv::Client>, raw: &[u8]) -> anyhow::Result<u32> {
    macro_rules! text {
        () => {
            String::from_utf8(raw.to_vec())?.trim()
        };
    }
    let key: u32 = text!().parse()?;
    ch.send(Get(key)).await?;
    read(ch).await
}

#[tokio::test(start_paused = true)]
async fn the_temporaries_of_a_macro_with_an_exit_last_to_the_end_of_the_statement() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
        let value = by_text(&mut ch, b" 7").await?;
        ch.send(Bye).await?;
        Ok(value)
    }
    assert_eq!(run(client).await, Ok(7));
}

#[session]
#[allow(clippy::type_complexity, reason = "it is the form under test")]
fn boxed<'a>(
    ch: &'a mut Endpoint<kv::Client>,
) -> Pin<Box<dyn Future<Output = anyhow::Result<Box<dyn Debug>>> + 'a>> {
    Box::pin(async move {
        ch.send(Get(1)).await?;
        ch.recv().await?;
        Ok(Box::new(1) as _)
    })
}

#[session]
#[allow(clippy::manual_async_fn, reason = "it is the form under test")]
fn opaque(ch: &mut Endpoint<kv::Client>) -> impl Future<Output = anyhow::Result<Box<dyn Debug>>> {
    async move {
        ch.send(Get(0)).await?;
        if let Missing = ch.recv().await? {
            return Ok(Box::new("none") as Box<dyn Debug>);
        }
        Ok(Box::new(2) as _)
    }
}

#[session]
async fn coerced(ch: &mut Endpoint<kv::Client>, key: u32) -> anyhow::Result<Box<dyn Debug>> {
    macro_rules! either {
        () => {
            if key > 9 { Box::new('x') } else { Box::new("3".parse::<u32>()?) }
        };
    }
    let value: Box<dyn Debug> = either!();
    ch.send(Get(key)).await?;
    ch.recv().await?;
    Ok(value)
}

#[tokio::test(start_paused = true)]
async fn values_are_coerced_to_the_type_that_is_expected() {
    #[session]
    async fn client(mut ch: Endpoint<kv::Client>) -> anyhow::Result<String> {
        let values = [boxed(&mut ch).await?, opaque(&mut ch).await?, coerced(&mut ch, 1).await?];
        ch.send(Bye).await?;
        Ok(format!("{values:?}"))
    }
    assert_eq!(run(client).await.unwrap(), r#"[1, "none", 3]"#);
}

#[forbid(unreachable_code)]
#[session]
async fn under_forbid(mut ch: Endpoint<kv::Client>) -> anyhow::Result<u32> {
    ch.send(Bye).await?;
    Ok(1)
}

#[tokio::test]
async fn a_function_may_forbid_unreachable_code() {
    assert_eq!(run(under_forbid).await, Ok(1));
}
