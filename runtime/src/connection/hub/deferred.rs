//! What a holder of the hub's lock leaves to be done once it has released that. A waker may run any code, even
//! when it is only dropped.

use std::task::Waker;

use crate::connection::lanes::LaneId;

pub(super) enum Action {
    Wake(Waker),
    Discard(Waker),
    AddPermit(LaneId),
    StopOpening,
}

/// Most holders leave one or two actions, which then take no allocation.
#[derive(Default)]
pub(super) struct Deferred {
    first: [Option<Action>; 2],
    rest: Vec<Action>,
}

impl Deferred {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first[0].is_none()
    }

    #[inline]
    pub fn push(&mut self, action: Action) {
        match &mut self.first {
            [free @ None, _] | [_, free @ None] => *free = Some(action),
            _ => self.rest.push(action),
        }
    }

    #[inline]
    pub fn wake(&mut self, waiting: &mut Option<Waker>) {
        if let Some(waker) = waiting.take() {
            self.push(Action::Wake(waker));
        }
    }

    /// Makes `waiting` hold a waker of the same task as `waker`.
    #[inline]
    pub fn register(&mut self, waiting: &mut Option<Waker>, waker: &Waker) {
        if !waiting.as_ref().is_some_and(|known| known.will_wake(waker))
            && let Some(stale) = waiting.replace(waker.clone())
        {
            self.push(Action::Discard(stale));
        }
    }

    #[inline]
    pub fn for_each(self, mut act: impl FnMut(Action)) {
        let [first, second] = self.first;
        first.into_iter().for_each(&mut act);
        second.into_iter().for_each(&mut act);
        self.rest.into_iter().for_each(act);
    }
}
