//! The record of one run.
//!
//! The peer runs as far as it can before each event of the program is recorded. So the trace shows
//! exactly where a message left and where the endpoint closed, however often an endpoint yields.

use std::{
    cell::{Cell, RefCell},
    fmt::{Debug, Display},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Wake, Waker},
};

use tokio::time::Instant;

use super::run::Task;

thread_local! {
    static EVENTS: RefCell<Vec<(Instant, String)>> = const { RefCell::new(Vec::new()) };
    static PEER: RefCell<Option<(Task, Arc<Alarm>)>> = const { RefCell::new(None) };
    static HUSHED: Cell<bool> = const { Cell::new(false) };
}

/// Remembers that the peer was woken, and wakes the task that it runs in.
struct Alarm(AtomicBool, Waker);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
        self.1.wake_by_ref();
    }
}

pub fn begin(peer: Task, task: Waker) {
    PEER.set(Some((peer, Arc::new(Alarm(AtomicBool::new(true), task)))));
}

/// The events, each with its time if that is later than `start`.
pub fn end(start: Instant) -> Vec<String> {
    PEER.with_borrow_mut(|peer| *peer = None);
    let timed = |(time, event): (Instant, String)| match (time - start).as_millis() {
        0 => event,
        time => format!("{event} at {time} ms"),
    };
    EVENTS.take().into_iter().map(timed).collect()
}

/// Runs the peer until it waits. It is false if the caller is the peer itself.
pub fn run_peer() -> bool {
    PEER.with(|peer| {
        let Ok(mut peer) = peer.try_borrow_mut() else { return false };
        while let Some((task, alarm)) = &mut *peer
            && alarm.0.swap(false, Relaxed)
        {
            if task.as_mut().poll(&mut Context::from_waker(&alarm.clone().into())).is_ready() {
                *peer = None;
            }
        }
        true
    })
}

pub fn record(event: impl Display) {
    let event = (Instant::now(), event.to_string());
    EVENTS.with_borrow_mut(|events| events.push(event));
}

/// Records an event of the program's.
pub fn note(event: impl Display) {
    if run_peer() && !is_hushed() {
        record(event);
    }
}

/// Records a value, and gives it back.
pub fn see<T: Debug>(value: T) -> T {
    note(format!("see {value:?}"));
    value
}

/// While this lives only the peer's events are recorded, and the peer does not leave.
pub struct Hush(());

pub fn hush() -> Hush {
    HUSHED.set(true);
    Hush(())
}

pub fn is_hushed() -> bool {
    HUSHED.get()
}

impl Drop for Hush {
    fn drop(&mut self) {
        HUSHED.set(false);
    }
}
