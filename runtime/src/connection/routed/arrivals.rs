//! Takes a frame to the conversation that the router has named.

use super::{
    queue::{Peer, Routing, Stage, variant},
    router::{LaneOf, Route, Router, WhenFull},
};
use crate::{
    connection::{
        Side,
        driver::Stop,
        hub::{Dialect, Key, State},
        lanes::{LaneId, LaneKind},
    },
    error::Error,
};

/// A route, once it has been checked against the kind of its lane.
pub(super) enum Destination<Id> {
    New(LaneId, Option<Id>),
    Existing { lane: LaneId, id: Option<Id>, ends: bool },
    Nowhere,
}

impl<X: Router> State<Routing<X>> {
    pub(super) fn route(&mut self, frame: &X::Incoming) -> Result<Destination<X::Id>, Error> {
        let kind = |lane: LaneOf<X>| X::Side::__LANES[X::Side::__id(lane).index()].kind;
        let wrong = |lane, problem| {
            Err(Error::malformed(format!("the router has routed a frame to `{lane:?}`, {problem}")))
        };
        let existing =
            |lane, id, ends| Ok(Destination::Existing { lane: X::Side::__id(lane), id, ends });
        match self.dialect.router.route(frame)? {
            Route::Drop => Ok(Destination::Nowhere),
            Route::To(lane) if kind(lane) == LaneKind::Plain => existing(lane, None, false),
            Route::Opens(lane, _) | Route::Continues(lane, _) | Route::Ends(lane, _)
                if kind(lane) == LaneKind::Plain =>
            {
                wrong(lane, "with an id; a plain lane takes `Route::To`")
            }
            Route::To(lane) | Route::Opens(lane, _) if kind(lane) == LaneKind::Opens => wrong(
                lane,
                "as a new conversation; only this side opens those, so use `Route::Continues` or `Route::Ends`",
            ),
            Route::To(lane) => Ok(Destination::New(X::Side::__id(lane), None)),
            Route::Opens(lane, id) => Ok(Destination::New(X::Side::__id(lane), Some(id))),
            Route::Continues(lane, id) => existing(lane, Some(id), false),
            Route::Ends(lane, id) => existing(lane, Some(id), true),
        }
    }

    /// Whether a frame for `destination` has to wait for room.
    pub(super) fn must_wait(&mut self, destination: &Destination<X::Id>) -> bool {
        let (lane, is_full) = match destination {
            Destination::New(lane, id) => {
                // Otherwise the open conversations may need the frames behind this one before they can end.
                let will_make_room = id.is_none()
                    || self.dialect.roles[lane.index()].receives_once
                    || !self.lanes[lane.index()].arrived.is_empty();
                (*lane, self.is_full(*lane) && will_make_room)
            }
            Destination::Existing { lane, id, .. } => (
                *lane,
                self.dialect.ids[lane.index()].get(id).is_some_and(|&key| self.has_full_queue(key)),
            ),
            Destination::Nowhere => return false,
        };
        is_full && self.dialect.router.when_full(variant::<X>(lane)) == WhenFull::Wait
    }

    fn has_full_queue(&self, key: Key) -> bool {
        let queue = &self.slots[key].data;
        let unread = queue.len().saturating_sub(queue.taken_in);
        queue.stage == Stage::Active
            && queue.peer == Peer::Present
            && unread >= self.limits.buffered_messages().max(1)
    }

    pub(super) fn arrive(
        &mut self,
        destination: Destination<X::Id>,
        frame: X::Incoming,
    ) -> Result<(), Stop> {
        let (key, ends) = match destination {
            Destination::New(lane, id) => return self.opened(lane, id, frame),
            Destination::Existing { lane, id, ends } => {
                match self.dialect.ids[lane.index()].get(&id) {
                    Some(&key) => (key, ends),
                    None => return Ok(()),
                }
            }
            Destination::Nowhere => return Ok(()),
        };
        if self.has_full_queue(key) {
            self.overflow(key)?;
        }
        let queue = &mut self.slots[key].data;
        queue.peer = if ends { Peer::Gone } else { Peer::Present };
        if queue.stage != Stage::Over {
            queue.frames.push_back(frame);
        }
        if ends {
            self.free_id(key);
        }
        self.attend_to(key)
    }

    /// Acts on what has changed for a conversation, or wakes the task that will.
    fn attend_to(&mut self, key: Key) -> Result<(), Stop> {
        match self.slots[key].data.stage {
            Stage::Draining { .. } => self.drain(key)?,
            _ => self.wake(key),
        }
        Ok(())
    }

    fn opened(&mut self, lane: LaneId, id: Option<X::Id>, frame: X::Incoming) -> Result<(), Stop> {
        // The peer has forgotten an earlier conversation with this id, and would take its messages for the new one's.
        if let Some(earlier) = self.dialect.ids[lane.index()].remove(&id) {
            self.slots[earlier].data.peer = Peer::Gone;
            self.attend_to(earlier)?;
        }
        let (is_full, counts) = (self.is_full(lane), &self.lanes[lane.index()]);
        let (number, is_wanted) = (counts.highest_number + 1, counts.is_held);
        let key = Routing::begin(self, lane, number);
        let queue = &mut self.slots[key].data;
        queue.frames.push_back(frame);
        queue.peer = if id.is_some() { Peer::Present } else { Peer::Silent };
        queue.id.clone_from(&id);
        self.dialect.ids[lane.index()].extend(id.map(|id| (Some(id), key)));
        if is_wanted && !is_full {
            self.offer(key);
            return Ok(());
        }
        self.refuse(key, is_full)
    }
}
