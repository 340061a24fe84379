//! Among three or more roles: the operations with one peer that the protocol has not reached.

use std::collections::VecDeque;

use super::{Sent, taken::Taken};
use crate::role::LabelId;

/// One value for the sends to a peer, and one for the messages from it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct BothWays<T> {
    pub sent: T,
    pub taken: T,
}

impl<T> BothWays<T> {
    pub fn of(&mut self, sends: bool) -> &mut T {
        if sends { &mut self.sent } else { &mut self.taken }
    }
}

#[derive(Default)]
pub(super) struct Channel {
    pub sent: VecDeque<Sent>,
    pub taken: Taken,
    /// The protocol is known to have no further step with this peer.
    pub is_over: bool,
}

impl Channel {
    pub fn outstanding(&self) -> BothWays<u64> {
        BothWays { sent: self.sent.len() as u64, taken: self.taken.len() }
    }

    /// The label of the first of the last `count` sends, or of as many receives.
    pub fn first_of_last(&self, count: u64, sends: bool) -> Option<LabelId> {
        if !sends {
            return self.taken.first_of_last(count);
        }
        let position = self.sent.len().checked_sub(usize::try_from(count).ok()?)?;
        self.sent.get(position).map(|sent| sent.label)
    }
}
