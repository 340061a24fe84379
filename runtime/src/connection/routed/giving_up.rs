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
    },
    error::{Error, ErrorKind},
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
        while self.decode(key).unwrap_or(false) {}
        self.drain(key)
    }

    /// Gives up a conversation that the peer has just opened. One that `is_over_the_limit` cannot be kept even to
    /// discard its late messages.
    pub(super) fn refuse(&mut self, key: Key, is_over_the_limit: bool) -> Result<(), Stop> {
        (self.slots[key].is_held, self.slots[key].data.stage) = (false, Stage::Dropped);
        if !self.wind_down(key)? {
            if !is_over_the_limit {
                return Ok(());
            } else if self.dialect.roles[self.slots[key].lane.index()].ever_sends {
                // Its turn to send would never be noticed.
                self.decline(key, true)?;
            }
        }
        self.finish(key);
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
        while self.slots[key].data.monitor.is_due() && self.slots[key].data.frames.front().is_some()
        {
            let _ = self.decode(key);
        }
    }

    /// Discards what has arrived, and tells the peer what the router has to tell. True if no more is to come.
    fn wind_down(&mut self, key: Key) -> Result<bool, Stop> {
        let slot = &self.slots[key];
        let kept = if slot.is_held { slot.data.messages.len() } else { 0 };
        self.follow_the_peer(key);
        let queue = &mut self.slots[key].data;
        queue.frames.clear();
        queue.messages.truncate(kept);
        if queue.monitor.is_finished() || queue.peer == Peer::Gone {
            Ok(true)
        } else if queue.monitor.is_due() {
            Ok(queue.peer == Peer::Silent || self.cancel(key) == Late::NoneWillCome)
        } else {
            let peer_waits = queue.monitor.rest().is_none();
            self.decline(key, peer_waits).map(|()| true)
        }
    }

    /// Asks the router for a frame in place of this side's message. It fails if the peer would be left waiting.
    fn decline(&mut self, key: Key, peer_waits: bool) -> Result<(), Stop> {
        let was_told = self.slots[key].data.stage == Stage::Draining { is_peer_told: true };
        if self.queue_control(key, X::decline) || was_told || !peer_waits {
            return Ok(());
        }
        let name = self.declared[self.slots[key].lane.index()].name;
        let message = format!(
            "a conversation on `{name}` was given up while the peer waits for it, and the router has no frame to say so"
        );
        Err(Stop::Orderly(Err(Error::new(ErrorKind::Disconnected, message))))
    }

    /// Asks the router for a cancellation, unless it has been asked.
    fn cancel(&mut self, key: Key) -> Late {
        let mut late = Late::MayCome;
        if !matches!(self.slots[key].data.stage, Stage::Draining { .. }) {
            let is_peer_told = self.queue_control(key, |router, lane, id, frames| {
                late = router.cancel(lane, id, frames)
            });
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
