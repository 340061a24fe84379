//! What the driver of a connection and its conversations share, under one lock.
//!
//! The hub knows which conversations exist, and who waits for what. How they look on the wire is left to a
//! [`Dialect`]: Overtake's own frames, or those of a router.

mod deferred;
mod held;
mod state;

use std::{
    mem,
    ops::{Deref, DerefMut},
    sync::Arc,
};

use deferred::Action;
pub(crate) use held::{Conversation, LaneHandle, Numbered};
pub(crate) use state::{Key, State};
use tokio::sync::Semaphore;

use super::{
    Mutex, MutexGuard,
    lanes::{Lane, LaneId},
};
use crate::{error::Error, net::Limits};

/// The rules of one way to put conversations on a wire.
pub(crate) trait Dialect: Send + Sized + 'static {
    /// What it keeps of each conversation.
    type Conversation: Send;

    /// Adds a conversation to `state`.
    fn begin(state: &mut State<Self>, lane: LaneId, number: u64) -> Key;

    /// This side's end of a conversation has been dropped, or will never be accepted.
    fn dropped(state: &mut State<Self>, key: Key);

    /// This side can open no more conversations on `lane`, or accepts no more.
    fn lane_closed(_: &mut State<Self>, _: LaneId) {}

    /// Whether a send may add to the output that waits for the driver.
    fn has_room(&self) -> bool;
}

pub(crate) struct Hub<D: Dialect> {
    state: Mutex<State<D>>,
    pub lanes: &'static [Lane],
    pub limits: Limits,
    /// For each lane, a permit for each conversation that this side may still open.
    permits: Box<[Semaphore]>,
}

impl<D: Dialect> Hub<D> {
    pub fn new(dialect: D, lanes: &'static [Lane], limits: Limits) -> Arc<Self> {
        let permits = || Semaphore::new(limits.conversations.min(Semaphore::MAX_PERMITS));
        Arc::new(Self {
            state: Mutex::new(State::new(dialect, lanes, limits)),
            lanes,
            limits,
            permits: lanes.iter().map(|_| permits()).collect(),
        })
    }

    pub fn lock(&self) -> Locked<'_, D> {
        let state = self.state.lock().unwrap_or_else(|poisoned| {
            let mut state = poisoned.into_inner();
            state.end(Err(Error::dead("the router of its connection has panicked")));
            state
        });
        Locked { state: Some(state), hub: self }
    }
}

/// The state of a hub. Tasks are woken only once this is dropped, since a waker may run any code.
pub(crate) struct Locked<'a, D: Dialect> {
    state: Option<MutexGuard<'a, State<D>>>,
    hub: &'a Hub<D>,
}

impl<D: Dialect> Deref for Locked<'_, D> {
    type Target = State<D>;

    fn deref(&self) -> &State<D> {
        self.state.as_ref().expect("only the destructor unlocks")
    }
}

impl<D: Dialect> DerefMut for Locked<'_, D> {
    fn deref_mut(&mut self) -> &mut State<D> {
        self.state.as_mut().expect("only the destructor unlocks")
    }
}

impl<D: Dialect> Drop for Locked<'_, D> {
    fn drop(&mut self) {
        if self.deferred.is_empty() {
            return;
        }
        let deferred = mem::take(&mut self.deferred);
        self.state = None;
        deferred.for_each(|action| match action {
            Action::Wake(waker) => waker.wake(),
            Action::Discard(waker) => drop(waker),
            Action::AddPermit(lane) => self.hub.permits[lane.index()].add_permits(1),
            Action::StopOpening => self.hub.permits.iter().for_each(Semaphore::close),
        });
    }
}
