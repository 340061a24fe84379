//! Runs a program against its peer, on a paused clock.

use std::{
    any::Any,
    future::poll_fn,
    panic::{self, AssertUnwindSafe},
    pin::Pin,
    task::Poll,
};

use tokio::time::{Instant, sleep, timeout};

use super::{noisy::ms, trace};

pub type Task = Pin<Box<dyn Future<Output = anyhow::Result<u32>>>>;

/// The trace of the program and the peer that `connect` gives, on the inputs numbered `input`.
pub fn traced(input: u64, connect: impl FnOnce() -> (Task, Task)) -> Vec<String> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_time().start_paused(true).build().unwrap();
    runtime.block_on(tokio::task::unconstrained(async {
        fastrand::seed(input);
        let (start, (program, peer)) = (Instant::now(), connect());
        trace::begin(peer, poll_fn(|cx| Poll::Ready(cx.waker().clone())).await);
        let outcome = timeout(ms(60_000), outcome(program)).await;
        trace::note(outcome.as_deref().unwrap_or("hang"));
        sleep(ms(100)).await;
        trace::run_peer();
        trace::end(start)
    }))
}

async fn outcome(mut program: Task) -> String {
    poll_fn(|cx| {
        trace::run_peer();
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| {}));
        let polled = panic::catch_unwind(AssertUnwindSafe(|| program.as_mut().poll(cx)));
        panic::set_hook(hook);
        match polled {
            Ok(polled) => polled.map(|result| format!("return {:?}", result.map_err(error_text))),
            Err(payload) => Poll::Ready(format!("panic {:?}", panic_text(&*payload))),
        }
    })
    .await
}

/// The chain of causes. An endpoint's own error ends it, and only its kind is compared.
pub fn error_text(error: anyhow::Error) -> String {
    let mut texts = Vec::new();
    for cause in error.chain() {
        if let Some(error) = cause.downcast_ref::<overtake::Error>() {
            texts.push(format!("{:?}", error.kind()));
            break;
        }
        texts.push(cause.to_string());
    }
    texts.join(": ")
}

/// `expect` ends its text with the endpoint's own error, which is left out.
fn panic_text(payload: &dyn Any) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).expect("a panic has a text");
    text.split_once(": Error").map_or(text, |(before, _)| before)
}
