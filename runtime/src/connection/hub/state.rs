//! The conversations of a connection, and the tasks that wait for them.

use std::{
    collections::{BTreeMap, VecDeque},
    num::NonZeroU64,
    ops::{Index, IndexMut},
    task::Waker,
};

use slab::Slab;

use super::{
    Dialect,
    deferred::{Action, Deferred},
};
use crate::{
    connection::lanes::{Lane, LaneId, LaneKind},
    error::Error,
    net::Limits,
};

/// How many blocked senders one round of the driver wakes. To wake all would take quadratic time, since
/// most would find the output full again.
const SENDERS_PER_ROUND: usize = 32;

/// Identifies a conversation for as long as either side has its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(usize);

pub(crate) struct Slot<C> {
    pub lane: LaneId,
    /// Counts the conversations of a `many` lane from 1. That of a plain lane has 0.
    pub number: u64,
    /// This side still has its end, or may yet accept it.
    pub is_held: bool,
    /// False while a conversation that this side has opened has sent nothing.
    pub is_known_to_peer: bool,
    /// The task that waits to read or to write.
    waker: Option<Waker>,
    /// Its place among the senders that wait for room in the output.
    ticket: Option<NonZeroU64>,
    pub data: C,
}

pub(crate) struct Slots<C>(Slab<Slot<C>>);

impl<C> Index<Key> for Slots<C> {
    type Output = Slot<C>;

    fn index(&self, key: Key) -> &Slot<C> {
        &self.0[key.0]
    }
}

impl<C> IndexMut<Key> for Slots<C> {
    fn index_mut(&mut self, key: Key) -> &mut Slot<C> {
        &mut self.0[key.0]
    }
}

#[derive(Default)]
pub(crate) struct LaneState {
    /// How many conversations it has that either side still has an end of.
    pub conversations: usize,
    /// The highest number that a conversation has had.
    pub highest_number: u64,
    /// Those that the peer has opened, and this side has yet to accept.
    pub arrived: VecDeque<Key>,
    /// This side has its `Opener` or its `Acceptor`.
    pub is_held: bool,
    /// How many conversations this side has opened, and not yet sent on.
    pub unsent: usize,
    /// The peer opens no more conversations, or accepts no more.
    pub is_closed_by_peer: bool,
    pub(super) acceptor: Option<Waker>,
}

pub(crate) struct State<D: Dialect> {
    pub dialect: D,
    pub declared: &'static [Lane],
    pub limits: Limits,
    pub slots: Slots<D::Conversation>,
    pub lanes: Box<[LaneState]>,
    /// The endpoints, openers and acceptors that the user's code has.
    pub handles: usize,
    /// How the connection has ended, once it has.
    pub outcome: Option<Result<(), Error>>,
    /// A write has failed, so each later send is dropped.
    pub is_output_lost: bool,
    /// How many frames of the output that the driver has yet to collect are no message, but a reset, a
    /// refusal or the like. A peer can cause those without reading them.
    pub control_frames: usize,
    /// The driver has a frame for which a conversation or a lane has no room.
    pub is_stalled: bool,
    driver: Option<Waker>,
    blocked_senders: BTreeMap<NonZeroU64, Key>,
    next_ticket: NonZeroU64,
    pub(super) deferred: Deferred,
}

impl<D: Dialect> State<D> {
    pub(super) fn new(dialect: D, declared: &'static [Lane], limits: Limits) -> Self {
        Self {
            dialect,
            declared,
            limits,
            slots: Slots(Slab::new()),
            lanes: declared.iter().map(|_| LaneState::default()).collect(),
            handles: 0,
            outcome: None,
            is_output_lost: false,
            control_frames: 0,
            is_stalled: false,
            driver: None,
            blocked_senders: BTreeMap::new(),
            next_ticket: NonZeroU64::MIN,
            deferred: Deferred::default(),
        }
    }

    pub fn kind(&self, lane: LaneId) -> LaneKind {
        self.declared[lane.index()].kind
    }

    pub fn keys(&self) -> Vec<Key> {
        self.slots.0.iter().map(|(key, _)| Key(key)).collect()
    }

    pub fn is_full(&self, lane: LaneId) -> bool {
        self.lanes[lane.index()].conversations >= self.limits.conversations
    }

    pub fn insert(&mut self, lane: LaneId, number: u64, data: D::Conversation) -> Key {
        let is_known_to_peer = self.kind(lane) != LaneKind::Opens;
        let counts = &mut self.lanes[lane.index()];
        counts.conversations += 1;
        counts.unsent += usize::from(!is_known_to_peer);
        counts.highest_number = counts.highest_number.max(number);
        let slot =
            Slot { lane, number, is_held: true, is_known_to_peer, waker: None, ticket: None, data };
        Key(self.slots.0.insert(slot))
    }

    /// Forgets a conversation that both sides are done with, which makes room for another.
    pub fn remove(&mut self, key: Key) {
        self.mark_as_known(key);
        let Slot { lane, .. } = self.slots.0.remove(key.0);
        self.lanes[lane.index()].conversations -= 1;
        if self.kind(lane) == LaneKind::Opens {
            self.deferred.push(Action::AddPermit(lane));
        }
        self.made_room();
    }

    /// A conversation has sent its first frame, or never will.
    pub fn mark_as_known(&mut self, key: Key) {
        let Slot { lane, is_known_to_peer, .. } = &mut self.slots[key];
        if let (lane, false) = (*lane, std::mem::replace(is_known_to_peer, true)) {
            self.lanes[lane.index()].unsent -= 1;
            self.note_if_opening_is_over(lane);
        }
    }

    pub(super) fn note_if_opening_is_over(&mut self, lane: LaneId) {
        if let LaneState { is_held: false, unsent: 0, .. } = self.lanes[lane.index()] {
            D::lane_closed(self, lane);
        }
    }

    /// This side's end of a conversation is gone.
    pub fn release(&mut self, key: Key) {
        self.slots[key].is_held = false;
        self.stop_waiting_for_room(key);
        self.wake(key);
        D::dropped(self, key);
    }

    /// Queues a conversation that the peer has opened, for the acceptor.
    pub fn offer(&mut self, key: Key) {
        let lane = self.slots[key].lane;
        self.lanes[lane.index()].arrived.push_back(key);
        self.wake_acceptor(lane);
    }

    /// Ends the connection, unless it has ended. Each conversation still reads what has arrived.
    pub fn end(&mut self, outcome: Result<(), Error>) {
        if self.outcome.is_none() {
            self.outcome = Some(outcome);
            self.wake_all();
            self.wake_driver();
            self.deferred.push(Action::StopOpening);
        }
    }

    /// The error that the connection has ended with.
    pub fn failure(&self) -> Option<Error> {
        self.outcome.as_ref()?.as_ref().err().map(Error::copy)
    }

    /// Why no conversation can send any more. One that `has_unread` input is told only that the peer has
    /// left, so that it goes on to read that first.
    pub fn check_output(&self, has_unread: bool) -> Result<(), Error> {
        if self.outcome.is_none() && !self.is_output_lost {
            return Ok(());
        }
        Err(self.failure().filter(|_| !has_unread).unwrap_or_else(Error::disconnected))
    }

    pub fn wait(&mut self, key: Key, waker: &Waker) {
        self.deferred.register(&mut self.slots[key].waker, waker);
    }

    pub fn wait_for_room(&mut self, key: Key, waker: &Waker) {
        self.wait(key, waker);
        if self.slots[key].ticket.is_none() {
            self.slots[key].ticket = Some(self.next_ticket);
            self.blocked_senders.insert(self.next_ticket, key);
            self.next_ticket = self.next_ticket.saturating_add(1);
        }
    }

    fn stop_waiting_for_room(&mut self, key: Key) {
        if let Some(ticket) = self.slots[key].ticket.take() {
            self.blocked_senders.remove(&ticket);
        }
    }

    pub(super) fn wait_to_accept(&mut self, lane: LaneId, waker: &Waker) {
        self.deferred.register(&mut self.lanes[lane.index()].acceptor, waker);
    }

    pub fn wait_as_driver(&mut self, waker: &Waker) {
        self.deferred.register(&mut self.driver, waker);
    }

    /// The driver is running, and will look at all that it changes itself.
    pub fn stop_waiting_as_driver(&mut self) -> Option<Waker> {
        self.driver.take()
    }

    pub fn wake(&mut self, key: Key) {
        self.deferred.wake(&mut self.slots[key].waker);
    }

    pub fn wake_acceptor(&mut self, lane: LaneId) {
        self.deferred.wake(&mut self.lanes[lane.index()].acceptor);
    }

    pub fn wake_all(&mut self) {
        self.keys().into_iter().for_each(|key| self.wake(key));
        LaneId::all(self.declared).for_each(|(lane, _)| self.wake_acceptor(lane));
    }

    pub fn wake_driver(&mut self) {
        self.deferred.wake(&mut self.driver);
    }

    /// Something has left a queue that the driver may be waiting for.
    pub fn made_room(&mut self) {
        if self.is_stalled {
            self.wake_driver();
        }
    }

    /// Wakes the senders that have waited longest, if there is room. True if it could wake more.
    pub fn wake_some_senders(&mut self) -> bool {
        if !self.dialect.has_room() {
            return false;
        }
        for _ in 0..SENDERS_PER_ROUND {
            let Some((_, key)) = self.blocked_senders.pop_first() else { return false };
            self.slots[key].ticket = None;
            self.wake(key);
        }
        !self.blocked_senders.is_empty()
    }
}
