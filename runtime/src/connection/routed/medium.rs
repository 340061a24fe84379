//! The messages of one conversation, through the router.

use std::{
    collections::VecDeque,
    task::{Context, Poll},
};

use super::{
    Unwrap, Wrap,
    queue::{Peer, Routing},
    router::{Router, Sends},
};
use crate::{
    connection::hub::{Conversation, Dialect, Key, State},
    error::{Error, ErrorKind},
    role::Role,
    transport::remote::{Ending, Medium, Read, Unit},
};

pub(super) type Conversions<X, R> = (Wrap<X, R>, Unwrap<X, R>);

pub(super) struct RoutedMedium<X: Router, R: Role> {
    conversation: Conversation<Routing<X>>,
    conversions: Conversions<X, R>,
    output: VecDeque<Sends<X>>,
    /// A copy of its queue's `taken_in`. The frames themselves stay in the hub, where the driver needs them if
    /// the conversation is given up.
    taken_in: usize,
}

impl<X: Router, R: Role> RoutedMedium<X, R> {
    pub fn new(conversation: Conversation<Routing<X>>, conversions: Conversions<X, R>) -> Self {
        Self { conversation, conversions, output: VecDeque::new(), taken_in: 0 }
    }
}

fn overflow<X: Router>(state: &State<Routing<X>>, key: Key) -> Error {
    let (lane, limit) =
        (state.declared[state.slots[key].lane.index()].name, state.limits.buffered_messages());
    let message = format!(
        "the peer has sent over {limit} messages on `{lane}` that are not yet received, which is `Limits::max_buffered_messages`"
    );
    Error::new(ErrorKind::TooLarge, message)
}

impl<X: Router, R: Role> Medium<R> for RoutedMedium<X, R> {
    fn unit(&self) -> Unit {
        Unit::Messages
    }

    fn encode(&mut self, message: R::Sends) -> Result<usize, Error> {
        self.output.push_back(self.conversions.0(message));
        Ok(self.output.len())
    }

    fn unwritten(&self) -> usize {
        self.output.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        let (mut state, key) = (self.conversation.hub.lock(), self.conversation.key);
        let queue = &state.slots[key].data;
        state.check_output(queue.len() > 0)?;
        if queue.has_overflowed {
            return Poll::Ready(Err(overflow(&state, key)));
        } else if queue.peer == Peer::Gone {
            return Poll::Ready(Err(Error::disconnected()));
        } else if !state.dialect.has_room() {
            state.wait_for_room(key, cx.waker());
            return Poll::Pending;
        }
        while let Some(message) = self.output.pop_front() {
            state.encode(key, message)?;
        }
        Poll::Ready(Ok(()))
    }

    fn ending(&self) -> Ending {
        Ending::ByTheDriver
    }

    fn poll_read(&mut self, cx: &mut Context<'_>, _room: usize) -> Poll<Read> {
        let (mut state, key) = (self.conversation.hub.lock(), self.conversation.key);
        let is_known = state.slots[key].is_known_to_peer;
        let queue = &mut state.slots[key].data;
        let failure = if queue.len() > self.taken_in {
            self.taken_in += 1;
            queue.taken_in = self.taken_in;
            state.made_room();
            return Poll::Ready(Read::Data);
        } else if queue.has_overflowed {
            Some(overflow(&state, key))
        } else if queue.peer == Peer::Gone {
            None
        } else if queue.peer == Peer::Silent && is_known && queue.awaits_a_frame() {
            let message =
                "no more frames can reach this conversation, since the router has given it no id";
            Some(Error::new(ErrorKind::Disconnected, message))
        } else if state.outcome.is_some() {
            state.failure()
        } else {
            state.wait(key, cx.waker());
            return Poll::Pending;
        };
        Poll::Ready(failure.map_or(Read::Ended, Read::Failed))
    }

    fn unread(&self) -> usize {
        self.taken_in
    }

    /// The frames are dropped with the conversation.
    fn discard_input(&mut self) {}

    /// The router gets the labels of the hub's monitor, which follows the wire and not the endpoint.
    fn decode(&mut self, _: &[&str]) -> Result<Option<R::Receives>, Error> {
        let (mut state, key) = (self.conversation.hub.lock(), self.conversation.key);
        let before = state.slots[key].data.len();
        while state.slots[key].data.messages.is_empty() && state.decode(key)? {}
        let queue = &mut state.slots[key].data;
        let message = queue.messages.pop_front();
        self.taken_in = self.taken_in.saturating_sub(1).min(queue.len());
        queue.taken_in = self.taken_in;
        if before > 0 {
            state.made_room();
        }
        Ok(message.and_then(self.conversions.1))
    }
}
