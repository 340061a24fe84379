//! The frames of each conversation, and the router's calls that turn them into messages and back.

use std::{
    collections::{HashMap, VecDeque, hash_map::Entry},
    mem,
    panic::Location,
};

use super::router::{LaneOf, Receives, Router, Sends};
use crate::{
    connection::{
        Side,
        hub::{Dialect, Key, State},
        lanes::LaneId,
    },
    error::Error,
    monitor::{Monitor, Sent, SessionId},
    role::{Message, PeerId, Role, Turn},
};

/// Senders wait while this many frames have yet to be collected.
const MAX_OUTPUT: usize = 256;

pub(crate) struct Routing<X: Router> {
    pub(super) router: X,
    /// This side's role on each lane.
    pub(super) roles: Vec<LaneRole>,
    /// The frames that the driver has yet to collect.
    pub(super) output: Vec<X::Outgoing>,
    pub(super) has_message: bool,
    /// For each lane, the conversation that each id belongs to. That of a plain lane is under `None`.
    pub(super) ids: Box<[HashMap<Option<X::Id>, Key>]>,
    /// The conversations whose endpoints have been dropped since the driver last looked.
    pub(super) dropped: Vec<Key>,
    /// Room for what the router decodes.
    decoded: Vec<Receives<X>>,
}

pub(super) struct LaneRole {
    monitor: fn() -> Monitor,
    pub ever_sends: bool,
    /// It receives nothing after the first step of its protocol.
    pub receives_once: bool,
}

impl LaneRole {
    pub fn of<R: Role>() -> Self {
        let mut later_turns =
            R::TURNS.iter().flat_map(Turn::next_turns).map(|id| &R::TURNS[id.index()]);
        Self {
            monitor: || Monitor::of_role::<R>(SessionId::fresh()),
            ever_sends: R::TURNS.iter().any(|turn| turn.sends && !turn.steps.is_empty()),
            receives_once: later_turns.all(|turn| turn.sends || turn.steps.is_empty()),
        }
    }
}

pub(crate) struct Queue<X: Router> {
    pub(super) id: Option<X::Id>,
    /// Where the conversation stands on the wire.
    pub(super) monitor: Monitor,
    pub(super) frames: VecDeque<X::Incoming>,
    /// What has been decoded and not received. It comes before `frames`.
    pub(super) messages: VecDeque<Receives<X>>,
    /// How many of those a blocked send has taken in, so that they do not count against the queue's limit.
    pub(super) taken_in: usize,
    pub(super) peer: Peer,
    pub(super) stage: Stage,
    pub(super) has_overflowed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Peer {
    Present,
    /// The conversation has no id, so no more frames can reach it. The peer may still listen.
    Silent,
    Gone,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Active,
    /// The endpoint has been dropped, and the driver has yet to act on that.
    Dropped,
    /// It was given up, and the peer's late messages are discarded.
    Draining {
        is_peer_told: bool,
    },
    /// Nothing more of it passes on the wire.
    Over,
}

impl<X: Router> Queue<X> {
    pub(super) fn len(&self) -> usize {
        self.frames.len() + self.messages.len()
    }

    /// Whether the peer is to send next, and nothing of it is in the queue.
    pub(super) fn awaits_a_frame(&self) -> bool {
        self.len() == 0 && self.monitor.is_due()
    }
}

pub(super) fn variant<X: Router>(lane: LaneId) -> LaneOf<X> {
    X::Side::__VARIANTS[lane.index()]
}

impl<X: Router> Routing<X> {
    pub(super) fn new(router: X) -> Self {
        let ids = X::Side::__LANES.iter().map(|_| HashMap::new()).collect();
        let (roles, output, dropped, decoded) = Default::default();
        Self { router, roles, output, has_message: false, ids, dropped, decoded }
    }
}

impl<X: Router> Dialect for Routing<X> {
    type Conversation = Queue<X>;

    fn begin(state: &mut State<Self>, lane: LaneId, number: u64) -> Key {
        let queue = Queue {
            id: None,
            monitor: (state.dialect.roles[lane.index()].monitor)(),
            frames: VecDeque::new(),
            messages: VecDeque::new(),
            taken_in: 0,
            peer: Peer::Present,
            stage: Stage::Active,
            has_overflowed: false,
        };
        let key = state.insert(lane, number, queue);
        if number == 0 {
            state.dialect.ids[lane.index()].insert(None, key);
        }
        key
    }

    /// The driver calls the router's `cancel` and `decline` later.
    fn dropped(state: &mut State<Self>, key: Key) {
        let slot = &mut state.slots[key];
        match slot.data.stage {
            _ if !slot.is_known_to_peer => state.remove(key),
            Stage::Over => state.remove(key),
            Stage::Active => {
                slot.data.stage = Stage::Dropped;
                state.dialect.dropped.push(key);
                state.wake_driver();
            }
            Stage::Dropped | Stage::Draining { .. } => slot.data.messages.clear(),
        }
    }

    fn has_room(&self) -> bool {
        self.output.len() < MAX_OUTPUT
    }
}

impl<X: Router> State<Routing<X>> {
    /// Adds the frames of `message` to the output.
    pub(super) fn encode(&mut self, key: Key, message: Sends<X>) -> Result<(), Error> {
        let is_first = !self.slots[key].is_known_to_peer;
        if is_first {
            self.allocate_id(key)?;
        }
        let (queue, Routing { router, output, .. }) =
            (&mut self.slots[key].data, &mut self.dialect);
        let (label, before) = (message.label_id(), output.len());
        if let Err(error) = router.encode(message, queue.id.as_ref(), output) {
            output.truncate(before);
            if is_first {
                self.free_id(key);
            }
            return Err(error);
        }
        // The endpoint's own monitor reports a send that the protocol refuses.
        let _ = queue.monitor.sent(Sent { label, site: Location::caller() });
        if self.dialect.output.len() > before {
            self.dialect.has_message = true;
            self.wake_driver();
        }
        self.mark_as_known(key);
        self.end_if_finished(key);
        Ok(())
    }

    fn allocate_id(&mut self, key: Key) -> Result<(), Error> {
        let (slot, Routing { router, ids, .. }) = (&mut self.slots[key], &mut self.dialect);
        let Some(id) = router.allocate(variant::<X>(slot.lane)) else {
            slot.data.peer = Peer::Silent;
            return Ok(());
        };
        let Entry::Vacant(vacant) = ids[slot.lane.index()].entry(Some(id.clone())) else {
            return Err(Error::malformed("the router has allocated an id that is still in use"));
        };
        vacant.insert(key);
        slot.data.id = Some(id);
        Ok(())
    }

    /// Stops routing frames to a conversation, and tells the router that its id is free.
    pub(super) fn free_id(&mut self, key: Key) {
        let (slot, Routing { router, ids, .. }) = (&self.slots[key], &mut self.dialect);
        let ids = &mut ids[slot.lane.index()];
        if ids.get(&slot.data.id) == Some(&key)
            && let Some((Some(id), _)) = ids.remove_entry(&slot.data.id)
        {
            router.free(variant::<X>(slot.lane), id);
        }
    }

    /// The id is free as soon as the protocol has ended, since the peer may then use it again.
    fn end_if_finished(&mut self, key: Key) {
        let queue = &mut self.slots[key].data;
        if queue.stage == Stage::Active && queue.monitor.is_finished() {
            queue.stage = Stage::Over;
            self.free_id(key);
        }
    }

    /// Turns the oldest frame of a conversation into messages. False if it has no frame.
    pub(super) fn decode(&mut self, key: Key) -> Result<bool, Error> {
        let (slot, Routing { router, decoded, .. }) = (&mut self.slots[key], &mut self.dialect);
        let (lane, queue) = (variant::<X>(slot.lane), &mut slot.data);
        let Some(frame) = queue.frames.pop_front() else { return Ok(false) };
        prepare_to_receive(&mut queue.monitor);
        let mut outcome = router.decode(lane, frame, queue.monitor.expected(PeerId::ONLY), decoded);
        if let Some(other) = decoded.iter().map(X::Side::__lane_of).find(|&other| other != lane) {
            outcome = Err(Error::malformed(format!(
                "the router has decoded a frame of `{lane:?}` as a message of `{other:?}`"
            )));
        }
        if outcome.is_err() {
            decoded.clear();
            queue.monitor.skip_a_bad_message();
        }
        for message in decoded.drain(..) {
            // The endpoint's own monitor reports a message that is out of its turn.
            if !queue.monitor.is_finished() && !follows(&mut queue.monitor, &message) {
                queue.monitor.skip_a_bad_message();
            }
            queue.messages.push_back(message);
        }
        self.end_if_finished(key);
        outcome.map(|()| true)
    }

    /// Has the router add frames that are no message. True if it has added any.
    pub(super) fn queue_control(
        &mut self,
        key: Key,
        add: impl FnOnce(&mut X, LaneOf<X>, Option<&X::Id>, &mut Vec<X::Outgoing>),
    ) -> bool {
        let (slot, Routing { router, output, .. }) = (&self.slots[key], &mut self.dialect);
        let before = output.len();
        add(router, variant::<X>(slot.lane), slot.data.id.as_ref(), output);
        let added = output.len().saturating_sub(before);
        match self.is_output_lost {
            true => drop(mem::take(output)),
            false => self.control_frames += added,
        }
        added > 0
    }
}

fn prepare_to_receive(monitor: &mut Monitor) {
    if !monitor.is_due() && !monitor.is_finished() {
        monitor.look_ahead();
    }
}

/// Tells `monitor` of a message from the peer, due or not. False if it refuses that.
fn follows(monitor: &mut Monitor, message: &impl Message) -> bool {
    prepare_to_receive(monitor);
    match monitor.is_due() {
        true => monitor.received(message.label_id()).is_ok(),
        false => monitor.received_early(message).is_ok(),
    }
}
