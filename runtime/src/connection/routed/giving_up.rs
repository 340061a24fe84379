//! What becomes of a conversation that this side has given up, in a protocol that may have no way to say so.

use std::mem;

use super::{
    queue::{Peer, Routing, Stage},
    router::{Late, Router},
};
use crate::{
    connection::{
        driver::Stop,
        hub::{Key, State},
        lanes::LaneKind,
    },
    error::{Error, ErrorKind},
    monitor::Monitor,
};

impl<X: Router> State<Routing<X>> {
    /// Acts on the endpoints that have been dropped.
    pub(super) fn drain_the_dropped(&mut self) -> Result<(), Stop> {
        mem::take(&mut self.dialect.dropped).into_iter().try_for_each(|key| self.drain(key))
    }

    /// Gives up a conversation whose queue is full. Its endpoint can still read what the queue has.
    pub(super) fn overflow(&mut self, key: Key) -> Result<(), Stop> {
        self.slots[key].data.has_overflowed = true;
        self.wake(key);
        self.follow_the_peer(key);
        self.drain(key)
    }

    /// Gives up a conversation that the peer has just opened. One that `is_over_the_limit` cannot be kept even to
    /// discard its late messages.
    pub(super) fn refuse(&mut self, key: Key, is_over_the_limit: bool) -> Result<(), Stop> {
        (self.slots[key].is_held, self.slots[key].data.stage) = (false, Stage::Dropped);
        if self.wind_down(key)? || is_over_the_limit {
            self.finish(key);
        }
        Ok(())
    }

    /// Discards what has arrived for a conversation that was given up, and ends it unless more is to come.
    pub(super) fn drain(&mut self, key: Key) -> Result<(), Stop> {
        if self.wind_down(key)? {
            self.finish(key);
        }
        Ok(())
    }

    /// Decodes frames for as long as the protocol has the peer send next.
    fn follow_the_peer(&mut self, key: Key) {
        while self.slots[key].data.monitor.as_ref().is_some_and(Monitor::is_due)
            && self.decode(key).unwrap_or(false)
        {}
    }

    /// Discards what has arrived, and tells the peer what the router has to tell. True if no more is to come.
    fn wind_down(&mut self, key: Key) -> Result<bool, Stop> {
        let slot = &self.slots[key];
        let (lane, kept) = (slot.lane, if slot.is_held { slot.data.messages.len() } else { 0 });
        self.follow_the_peer(key);
        let is_ours = self.kind(lane) == LaneKind::Opens;
        let queue = &mut self.slots[key].data;
        queue.frames.clear();
        queue.messages.truncate(kept);
        let is_finished = queue.monitor.as_ref().is_some_and(Monitor::is_finished);
        if is_finished || queue.peer == Peer::Gone {
            return Ok(true);
        }
        let (peer_sends_next, peer_waits) = match &queue.monitor {
            Some(monitor) => (monitor.is_due(), monitor.rest().is_none()),
            // Where it stands is not known. An id of ours is not used again while a reply to it may come.
            None => (is_ours, false),
        };
        let was_told = queue.stage == Stage::Draining { is_peer_told: true };
        if peer_sends_next {
            return Ok(
                self.slots[key].data.peer == Peer::Silent || self.cancel(key) == Late::NoneWillCome
            );
        } else if self.answer(key, X::decline) || was_told || !peer_waits {
            return Ok(true);
        }
        let name = self.declared[lane.index()].name;
        let message = format!(
            "a conversation on `{name}` was given up while the peer waits for it, and the router has no frame to say so"
        );
        Err(Stop::Orderly(Err(Error::new(ErrorKind::Disconnected, message))))
    }

    /// Asks the router for a cancellation, unless it has been asked.
    fn cancel(&mut self, key: Key) -> Late {
        let mut late = Late::MayCome;
        if !matches!(self.slots[key].data.stage, Stage::Draining { .. }) {
            let is_peer_told =
                self.answer(key, |router, lane, id, frames| late = router.cancel(lane, id, frames));
            self.slots[key].data.stage = Stage::Draining { is_peer_told };
        }
        late
    }

    fn finish(&mut self, key: Key) {
        self.free_id(key);
        self.slots[key].data.stage = Stage::Over;
        if !self.slots[key].is_held {
            self.remove(key);
        }
    }
}
