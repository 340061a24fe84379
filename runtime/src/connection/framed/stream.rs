//! One conversation as a stream of bytes. It gives the peer credit for what it reads, and waits for credit to write.

use std::{
    mem,
    task::{Context, Poll},
};

use tokio_util::bytes::{Buf, BytesMut};

use super::{
    frame::{self, Content},
    rules::{Framing, window},
};
use crate::{
    connection::{
        hub::{Conversation, Dialect, State},
        lanes::LaneKind,
    },
    error::Error,
    transport::remote::Read,
};

/// The most bytes of a conversation in one frame, so that a large message does not hold up the others.
const MAX_CHUNK: usize = 64 << 10;
/// A plain lane gives back a buffer that has held more than this.
const KEPT_SIZE: usize = 1 << 20;

pub(super) struct Stream {
    pub conversation: Conversation<Framing>,
    pub input: BytesMut,
    pub output: BytesMut,
    /// How many bytes at the end of `input` still count as unread.
    unread: u32,
    /// How many bytes have been read since the peer was last given credit.
    owed: u32,
    /// The peer is given credit once this much is owed.
    credit_step: u32,
    /// It keeps its buffers while they are empty. There may be too many conversations of a `many` lane for that.
    keeps_buffers: bool,
    has_large_input: bool,
}

impl Stream {
    pub fn new(conversation: Conversation<Framing>) -> Self {
        let keeps_buffers =
            conversation.hub.lanes[conversation.lane.index()].kind == LaneKind::Plain;
        let credit_step = window(conversation.hub.limits).div_ceil(4);
        let (input, output) = Default::default();
        Self {
            conversation,
            input,
            output,
            unread: 0,
            owed: 0,
            credit_step,
            keeps_buffers,
            has_large_input: false,
        }
    }

    /// Hands all of `output` to the driver.
    pub fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        let (mut state, key) = (self.conversation.hub.lock(), self.conversation.key);
        let slot = &state.slots[key];
        let (lane, number, is_large) = (slot.lane, slot.number, self.output.len() > KEPT_SIZE);
        if let Some(cut) = slot.data.closed {
            let error = cut.error(state.declared[lane.index()].name);
            return Poll::Ready(Err(error.unwrap_or_else(Error::disconnected)));
        }
        state.check_output(!self.input.is_empty() || !slot.data.inbox.is_empty())?;
        self.keeps_buffers &= !is_large;
        while !self.output.is_empty() {
            let credit = state.dialect.peer_window.saturating_sub(state.slots[key].data.sent);
            if credit == 0 {
                state.wait(key, cx.waker());
                return Poll::Pending;
            } else if !state.dialect.has_room() {
                state.wait_for_room(key, cx.waker());
                return Poll::Pending;
            }
            let chunk = &self.output[..self.output.len().min(MAX_CHUNK).min(credit as usize)];
            let is_first = !state.slots[key].is_known_to_peer;
            let content = if is_first { Content::Open(chunk) } else { Content::Data(chunk) };
            frame::write(lane.0, number, content, &mut state.dialect.output);
            state.dialect.has_message = true;
            state.slots[key].data.sent += chunk.len() as u32;
            if is_first {
                state.dialect.known[lane.index()].insert(number, key);
                state.mark_as_known(key);
            }
            state.wake_driver();
            self.output.advance(chunk.len());
        }
        if !self.keeps_buffers {
            self.output = BytesMut::new();
            self.keeps_buffers = state.kind(lane) == LaneKind::Plain;
        }
        Poll::Ready(Ok(()))
    }

    /// Adds at most `room` bytes to `input`. What was there is not enough for the caller, so it counts as read.
    pub fn poll_read(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<Read> {
        let (mut state, key) = (self.conversation.hub.lock(), self.conversation.key);
        self.owed += mem::take(&mut self.unread);
        if self.owed >= self.credit_step {
            give_credit(&mut state, &self.conversation, mem::take(&mut self.owed));
        }
        let slot = &mut state.slots[key];
        let (inbox, lane) = (&mut slot.data.inbox, slot.lane);
        let count = inbox.len().min(room);
        if count > 0 {
            if self.input.is_empty() && count == inbox.len() {
                mem::swap(&mut self.input, inbox);
            } else {
                self.input.extend_from_slice(&inbox[..count]);
                inbox.advance(count);
            }
            if !self.keeps_buffers && inbox.is_empty() {
                *inbox = BytesMut::new();
            }
            self.unread = count as u32;
            self.has_large_input |= self.input.len() > KEPT_SIZE;
            return Poll::Ready(Read::Data);
        }
        let cut = slot.data.closed;
        let failure = match cut {
            Some(cut) => cut.error(state.declared[lane.index()].name),
            None if state.outcome.is_some() => state.failure(),
            None => {
                state.wait(key, cx.waker());
                return Poll::Pending;
            }
        };
        Poll::Ready(failure.map_or(Read::Ended, Read::Failed))
    }

    /// The caller has taken bytes off the front of `input`.
    pub fn consumed(&mut self) {
        let still_unread = self.unread.min(u32::try_from(self.input.len()).unwrap_or(u32::MAX));
        self.owed += mem::replace(&mut self.unread, still_unread) - still_unread;
        if self.owed >= self.credit_step {
            give_credit(
                &mut self.conversation.hub.lock(),
                &self.conversation,
                mem::take(&mut self.owed),
            );
        }
        if self.has_large_input && self.input.len() <= KEPT_SIZE / 4
            || !self.keeps_buffers && self.input.is_empty()
        {
            (self.input, self.has_large_input) = (BytesMut::from(&self.input[..]), false);
        }
    }
}

fn give_credit(state: &mut State<Framing>, conversation: &Conversation<Framing>, bytes: u32) {
    let slot = &mut state.slots[conversation.key];
    slot.data.received -= bytes;
    if let (lane, number, None) = (slot.lane, slot.number, slot.data.closed) {
        state.queue_control(lane, number, Content::Credit(bytes));
    }
}
