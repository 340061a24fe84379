//! What each frame from the peer does, and what the peer is told when a handle is dropped.

use foldhash::HashMap;
use tokio_util::bytes::BytesMut;

use super::frame::{self, Content, Frame, Part};
use crate::{
    connection::{
        hub::{Dialect, Key, State},
        lanes::{Lane, LaneId, LaneKind},
    },
    error::{Error, ErrorKind},
    net::Limits,
};

/// The most bytes that one conversation holds unread.
const MAX_WINDOW: usize = 256 << 10;
/// The credit that a conversation may assume until the peer's hello has come.
const FIRST_WINDOW: u32 = 16 << 10;
/// Senders wait while this much output has yet to be collected.
const MAX_OUTPUT: usize = 256 << 10;

/// The credit that each conversation of the peer has with a side that has `limits`.
pub(super) fn window(limits: Limits) -> u32 {
    limits.buffered.clamp(1, MAX_WINDOW) as u32
}

pub(crate) struct Framing {
    /// The frames that the driver has yet to collect.
    pub(super) output: BytesMut,
    pub(super) has_message: bool,
    /// For each lane, the conversations that both sides know of, by number.
    pub(super) known: Box<[HashMap<u64, Key>]>,
    /// The credit that each conversation of this side has with the peer.
    pub(super) peer_window: u32,
    /// For each lane in the peer's hello, the lane of this side that matches it.
    peer_lanes: Option<Vec<Option<LaneId>>>,
}

/// The bytes of one conversation that are under way.
#[derive(Default)]
pub(crate) struct Flow {
    pub(super) inbox: BytesMut,
    /// What has arrived, and has not been credited to the peer.
    pub(super) received: u32,
    /// What has been sent, and has not been credited by the peer.
    pub(super) sent: u32,
    /// Why nothing more is taken from the peer.
    pub(super) closed: Option<CloseReason>,
    /// The peer has no end of it any more.
    peer_is_gone: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CloseReason {
    Dropped,
    OverTheLimit,
    NotAccepted,
    NoSuchLane,
    CreditIgnored,
}

impl CloseReason {
    /// The error of a conversation on `lane`. There is none for a peer that has only left.
    pub fn error(self, lane: &str) -> Option<Error> {
        let (kind, message) = match self {
            Self::Dropped => return None,
            Self::OverTheLimit => (
                ErrorKind::Disconnected,
                format!(
                    "the peer has refused a conversation on `{lane}`, since it is at its `Limits::max_conversations`"
                ),
            ),
            Self::NotAccepted => (
                ErrorKind::Disconnected,
                format!("the peer accepts no more conversations on `{lane}`"),
            ),
            Self::NoSuchLane => (
                ErrorKind::Disconnected,
                format!(
                    "the peer has no lane `{lane}` that matches this one; check that it is the other side of this connection"
                ),
            ),
            Self::CreditIgnored => (
                ErrorKind::TooLarge,
                format!("the peer has sent more on `{lane}` than it had credit for"),
            ),
        };
        Some(Error::new(kind, message))
    }
}

impl Framing {
    pub(super) fn new(lanes: &[Lane], limits: Limits) -> Self {
        let (own_window, mut output) = (window(limits), BytesMut::new());
        frame::write_hello(own_window, lanes, &mut output);
        Self {
            output,
            has_message: false,
            known: lanes.iter().map(|_| HashMap::default()).collect(),
            peer_window: own_window.min(FIRST_WINDOW),
            peer_lanes: None,
        }
    }

    fn peer_lacks(&self, lane: LaneId) -> bool {
        self.peer_lanes.as_ref().is_some_and(|lanes| !lanes.contains(&Some(lane)))
    }
}

impl Dialect for Framing {
    type Conversation = Flow;

    fn begin(state: &mut State<Self>, lane: LaneId, number: u64) -> Key {
        let key = state.insert(lane, number, Flow::default());
        if state.dialect.peer_lacks(lane) {
            state.peer_is_gone(key, CloseReason::NoSuchLane);
        } else if state.kind(lane) == LaneKind::Opens && state.lanes[lane.index()].is_closed_by_peer
        {
            state.peer_is_gone(key, CloseReason::NotAccepted);
        } else if state.slots[key].is_known_to_peer {
            state.dialect.known[lane.index()].insert(number, key);
        }
        key
    }

    fn dropped(state: &mut State<Self>, key: Key) {
        let slot = &mut state.slots[key];
        slot.data.inbox = BytesMut::new();
        let (lane, number, is_known) = (slot.lane, slot.number, slot.is_known_to_peer);
        if is_known {
            state.queue_control(lane, number, Content::Reset);
        }
        if !is_known || state.slots[key].data.peer_is_gone {
            state.forget(key);
        }
    }

    fn lane_closed(state: &mut State<Self>, lane: LaneId) {
        state.queue_control(lane, 0, Content::NoMore);
    }

    fn has_room(&self) -> bool {
        self.output.len() < MAX_OUTPUT
    }
}

impl State<Framing> {
    /// Queues a frame that is no message.
    pub(super) fn queue_control(&mut self, lane: LaneId, conversation: u64, content: Content<'_>) {
        if self.outcome.is_none() && !self.is_output_lost {
            frame::write(lane.0, conversation, content, &mut self.dialect.output);
            self.control_frames += 1;
            self.wake_driver();
        }
    }

    fn forget(&mut self, key: Key) {
        let slot = &self.slots[key];
        self.dialect.known[slot.lane.index()].remove(&slot.number);
        self.remove(key);
    }

    fn peer_is_gone(&mut self, key: Key, why: CloseReason) {
        let slot = &mut self.slots[key];
        slot.data.peer_is_gone = true;
        slot.data.closed.get_or_insert(why);
        if slot.is_held { self.wake(key) } else { self.forget(key) }
    }

    /// Acts on a frame of the peer. It fails for one that no right peer would send.
    pub(super) fn receive(&mut self, frame: Frame<'_>) -> Result<(), Error> {
        let (lanes, lane, number, content) = match (frame, &self.dialect.peer_lanes) {
            (Frame::Hello { window, lanes }, None) => {
                self.greeted(window, &lanes);
                return Ok(());
            }
            (Frame::About { lane, conversation, content }, Some(lanes)) => {
                (lanes, lane, conversation, content)
            }
            _ => return Err(Error::malformed("the peer must send one hello, as its first frame")),
        };
        let unlisted = || {
            Error::malformed(format!(
                "a frame is for lane number {lane}, which the peer has not listed"
            ))
        };
        // The peer learns from this side's hello that it lacks a lane.
        let Some(lane) = *lanes.get(usize::from(lane)).ok_or_else(unlisted)? else { return Ok(()) };
        let (name, accepts) =
            (self.declared[lane.index()].name, self.kind(lane) == LaneKind::Accepts);
        let wrong =
            |problem| Err(Error::malformed(format!("conversation {number} of `{name}` {problem}")));
        match (content, self.dialect.known[lane.index()].get(&number).copied()) {
            (Content::Open(_), _) if !accepts => {
                return wrong("is not the peer's to open");
            }
            (Content::Open(_), Some(_)) => return wrong("is opened twice"),
            (Content::Open(bytes), None) => self.opened(lane, number, bytes),
            (Content::NoMore, _) => {
                self.lanes[lane.index()].is_closed_by_peer = true;
                self.wake_acceptor(lane);
            }
            (_, None) if number > self.lanes[lane.index()].highest_number => {
                return wrong("was never opened");
            }
            // It was refused, and the peer did not know that yet.
            (_, None) => {}
            (Content::Data(bytes), Some(key)) => self.take_in(key, bytes),
            (Content::Credit(bytes), Some(key)) => {
                let flow = &mut self.slots[key].data;
                flow.sent = flow.sent.saturating_sub(bytes);
                self.wake(key);
            }
            (Content::Reset, Some(key)) => self.peer_is_gone(key, CloseReason::Dropped),
            (Content::Refusal, Some(key)) if self.lanes[lane.index()].is_closed_by_peer => {
                self.peer_is_gone(key, CloseReason::NotAccepted)
            }
            (Content::Refusal, Some(key)) => self.peer_is_gone(key, CloseReason::OverTheLimit),
        }
        Ok(())
    }

    fn greeted(&mut self, window: u32, theirs: &[(Part, &[u8])]) {
        let own = |&(part, name): &(Part, &[u8])| {
            let matches = |(_, lane): &(LaneId, &Lane)| {
                lane.name.as_bytes() == name && Part::of(lane) == part.opposite()
            };
            LaneId::all(self.declared).find(matches).map(|(id, _)| id)
        };
        self.dialect.peer_lanes = Some(theirs.iter().map(own).collect());
        self.dialect.peer_window = window;
        for key in self.keys() {
            if self.dialect.peer_lacks(self.slots[key].lane) {
                self.peer_is_gone(key, CloseReason::NoSuchLane);
            }
        }
        for (lane, _) in LaneId::all(self.declared) {
            self.lanes[lane.index()].is_closed_by_peer = self.dialect.peer_lacks(lane);
        }
        self.wake_all();
    }

    fn opened(&mut self, lane: LaneId, number: u64, bytes: &[u8]) {
        let is_full = self.is_full(lane);
        let counts = &mut self.lanes[lane.index()];
        if is_full || !counts.is_held || counts.is_closed_by_peer {
            counts.highest_number = counts.highest_number.max(number);
            return self.queue_control(lane, number, Content::Refusal);
        }
        let key = Framing::begin(self, lane, number);
        self.take_in(key, bytes);
        self.offer(key);
    }

    fn take_in(&mut self, key: Key, bytes: &[u8]) {
        let allowed = window(self.limits).max(FIRST_WINDOW);
        let slot = &mut self.slots[key];
        let flow = &mut slot.data;
        if !slot.is_held || flow.closed.is_some() {
            return;
        } else if bytes.len() > (allowed - flow.received) as usize {
            flow.closed = Some(CloseReason::CreditIgnored);
        } else {
            flow.received += bytes.len() as u32;
            flow.inbox.extend_from_slice(bytes);
        }
        self.wake(key);
    }
}
