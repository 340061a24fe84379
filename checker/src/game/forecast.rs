//! What can be next from a peer, carried past the messages that polls have taken early.

use std::{cell::Cell, collections::BTreeMap, rc::Rc};

use rustc_hash::FxHashMap;

use super::Position;
use crate::{
    Machine, StateId,
    id::id,
    machine::{Label, Peer},
};

id! {
    /// For each peer whose `^` has a letter, the states at which the supertype may receive the
    /// message after those.
    pub(super) Forecast
}

impl Forecast {
    pub const NONE: Forecast = Forecast::new(0);
}

/// A label that can be next, and the forecast once it has been taken.
pub(super) struct Early {
    pub label: Label,
    pub forecast: Forecast,
}

type Receives = BTreeMap<Peer, Rc<[StateId]>>;

/// Each forecast once, with what has been worked out from it.
#[derive(Default)]
pub(super) struct Forecasts {
    /// All but [`Forecast::NONE`].
    receives: Vec<Receives>,
    ids: FxHashMap<Receives, Forecast>,
    next: FxHashMap<(StateId, Forecast, Peer), Rc<[Early]>>,
}

impl Forecasts {
    /// Forgets the peers that the supertype has caught up with.
    pub fn retain(&mut self, forecast: Forecast, mut holds: impl FnMut(Peer) -> bool) -> Forecast {
        let peers = self.receives[forecast.index() - 1].keys().copied();
        let caught_up: Vec<Peer> = peers.filter(|&peer| !holds(peer)).collect();
        if caught_up.is_empty() {
            return forecast;
        }
        let mut receives = self.get(forecast);
        receives.retain(|peer, _| !caught_up.contains(peer));
        self.intern(receives)
    }

    pub fn next(
        &mut self,
        sup: &Machine,
        at: Position,
        peer: Peer,
        only_peer: bool,
        work: &Cell<usize>,
    ) -> Rc<[Early]> {
        if let Some(known) = self.next.get(&(at.q, at.forecast, peer)) {
            return known.clone();
        }
        let receives = self.get(at.forecast);
        let search = |from| {
            let next = sup.next_from(from, peer);
            work.set(work.get() + next.work + receives.len());
            next
        };
        let (states, labels) = match receives.get(&peer) {
            Some(states) => (states.to_vec(), sup.labels_of_any(states)),
            None => {
                let next = search(vec![at.q]);
                let labels = sup.first_early(&next, only_peer);
                (next.receives, labels)
            }
        };
        let take = |label| {
            work.set(work.get() + states.len());
            let open = states.iter().filter(|&&state| !sup.is_barrier(state, label));
            let after = open.filter_map(|&state| sup.states[state].after(label));
            let mut receives = receives.clone();
            receives.insert(peer, search(after.collect()).receives.into());
            Early { label, forecast: self.intern(receives) }
        };
        let next: Rc<[Early]> = labels.into_iter().map(take).collect();
        self.next.insert((at.q, at.forecast, peer), next.clone());
        next
    }

    fn get(&self, forecast: Forecast) -> Receives {
        let index = forecast.index().checked_sub(1);
        index.map_or_else(Receives::new, |index| self.receives[index].clone())
    }

    fn intern(&mut self, receives: Receives) -> Forecast {
        if receives.is_empty() {
            return Forecast::NONE;
        }
        *self.ids.entry(receives).or_insert_with_key(|receives| {
            self.receives.push(receives.clone());
            Forecast::new(self.receives.len())
        })
    }
}
