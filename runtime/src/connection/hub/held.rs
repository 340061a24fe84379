//! The parts of a hub that the user's code holds. The driver closes the connection once all are dropped.

use std::{
    mem,
    sync::Arc,
    task::{Context, Poll},
};

use tokio::sync::Semaphore;

use super::{Dialect, Hub, Key, State};
use crate::{
    connection::lanes::{LaneId, LaneKind},
    error::{Error, ErrorKind},
};

/// This side's end of one conversation.
pub(crate) struct Conversation<D: Dialect> {
    pub hub: Arc<Hub<D>>,
    pub lane: LaneId,
    pub key: Key,
}

impl<D: Dialect> Conversation<D> {
    /// The only conversation of a plain lane.
    pub fn of_plain(hub: &Arc<Hub<D>>, lane: LaneId) -> Self {
        let mut state = hub.lock();
        let key = D::begin(&mut state, lane, 0);
        Self::counted(hub, &mut state, key)
    }

    fn counted(hub: &Arc<Hub<D>>, state: &mut State<D>, key: Key) -> Self {
        state.handles += 1;
        Self { hub: hub.clone(), lane: state.slots[key].lane, key }
    }
}

impl<D: Dialect> Drop for Conversation<D> {
    fn drop(&mut self) {
        let mut state = self.hub.lock();
        state.release(self.key);
        drop_handle(&mut state);
    }
}

fn drop_handle<D: Dialect>(state: &mut State<D>) {
    state.handles -= 1;
    if state.handles == 0 {
        state.wake_driver();
    }
}

/// A conversation of a `many` lane, with its number there.
pub(crate) type Numbered<T> = (T, u64);

/// This side's end of a `many` lane.
pub(crate) struct LaneHandle<D: Dialect> {
    hub: Arc<Hub<D>>,
    lane: LaneId,
}

impl<D: Dialect> LaneHandle<D> {
    pub fn new(hub: &Arc<Hub<D>>, lane: LaneId) -> Self {
        let mut state = hub.lock();
        state.handles += 1;
        state.lanes[lane.index()].is_held = true;
        Self { hub: hub.clone(), lane }
    }

    /// It is closed when the connection ends.
    pub fn permits(&self) -> &Semaphore {
        &self.hub.permits[self.lane.index()]
    }

    /// Opens a conversation, for which the caller has used up a permit. It fails once the connection has ended.
    pub fn open(&self) -> Result<Numbered<Conversation<D>>, Error> {
        let mut state = self.hub.lock();
        if state.outcome.is_some() {
            let closed = || Error::new(ErrorKind::Disconnected, "the connection has closed");
            return Err(state.failure().unwrap_or_else(closed));
        }
        let number = state.lanes[self.lane.index()].highest_number + 1;
        let key = D::begin(&mut state, self.lane, number);
        Ok((Conversation::counted(&self.hub, &mut state, key), number))
    }

    pub fn poll_accept(
        &self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Option<Numbered<Conversation<D>>>, Error>> {
        let mut state = self.hub.lock();
        let lane = &mut state.lanes[self.lane.index()];
        if let Some(key) = lane.arrived.pop_front() {
            state.made_room();
            let number = state.slots[key].number;
            return Poll::Ready(Ok(Some((
                Conversation::counted(&self.hub, &mut state, key),
                number,
            ))));
        } else if lane.is_closed_by_peer {
            return Poll::Ready(Ok(None));
        } else if state.outcome.is_some() {
            return Poll::Ready(state.failure().map_or(Ok(None), Err));
        }
        state.wait_to_accept(self.lane, cx.waker());
        Poll::Pending
    }
}

impl<D: Dialect> Drop for LaneHandle<D> {
    fn drop(&mut self) {
        let mut state = self.hub.lock();
        let lane = &mut state.lanes[self.lane.index()];
        lane.is_held = false;
        mem::take(&mut lane.arrived).into_iter().for_each(|key| state.release(key));
        match state.kind(self.lane) {
            LaneKind::Opens => state.note_if_opening_is_over(self.lane),
            _ => {
                state.wake_acceptor(self.lane);
                D::lane_closed(&mut state, self.lane);
            }
        }
        state.made_room();
        drop_handle(&mut state);
    }
}
