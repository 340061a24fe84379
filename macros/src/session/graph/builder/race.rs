//! The race of a `select!`. One branch wins, and the operations of the others are cancelled.
//!
//! To the check of an endpoint that some branches receive from, the race is a poll whose "nothing
//! yet" leads to the other branches. Where those may all be disabled, it is also a plain receive.

use super::{Builder, Prepared};
use crate::{
    model::flow::{Arm, EndpointId, Node, NodeId, Route, Slot, Tag, Term},
    session::infer::Tracking,
};

/// A branch of a `select!`.
pub struct Racer {
    /// Its precondition.
    pub enabled: Term,
    pub operation: Option<Prepared>,
    /// Its pattern cannot fail, which would disable it.
    pub always_matches: bool,
}

/// Where each branch has won, with its value; and where `else` runs.
pub struct Race {
    pub winners: Vec<(NodeId, Term)>,
    pub otherwise: NodeId,
}

impl Racer {
    /// The peer that it receives from, if that is all that it does.
    pub fn route(&self) -> Option<&Route> {
        if let Prepared::Receive { route, .. } = self.operation.as_ref()? {
            Some(route)
        } else {
            None
        }
    }

    fn receives_on(&self) -> Option<EndpointId> {
        self.route().map(|route| route.endpoint)
    }
}

impl Builder {
    pub fn race(&mut self, racers: &[Racer]) -> Race {
        let (entry, otherwise) = (self.at, self.fresh());
        let (mut starts, mut winners, mut arms) = (Vec::new(), Vec::new(), Vec::new());
        for (index, racer) in racers.iter().enumerate() {
            self.at = self.fresh();
            starts.push(self.at);
            self.only_if(&racer.enabled, true);
            let (arm, term) = match &racer.operation {
                Some(Prepared::Receive { route, site }) => {
                    let (arm, term) = self.receive(route, *site);
                    self.cancel_all_but(racers, Some(index));
                    (Some(arm), term)
                }
                operation => {
                    self.cancel_all_but(racers, Some(index));
                    (
                        None,
                        operation.as_ref().map(|winner| self.perform(winner)).unwrap_or_default(),
                    )
                }
            };
            winners.push((self.at, term));
            arms.push(arm);
        }
        let no_winner = self.fresh();
        self.at = no_winner;
        // The pattern of an operation leads to `otherwise` by itself, where it can fail.
        self.all_disabled(
            racers.iter().filter(|racer| racer.always_matches || racer.operation.is_some()),
        );
        self.merge(otherwise);

        self.at = entry;
        let mut endpoints: Vec<EndpointId> = racers.iter().filter_map(Racer::receives_on).collect();
        endpoints.sort_unstable();
        endpoints.dedup();
        for endpoint in endpoints {
            let no = self.fresh();
            self.step(|yes| Node::IfChecked { endpoint, yes, no });
            let is_rival = |racer: &Racer| racer.receives_on() != Some(endpoint);
            let (mut own, mut rivals) = (Vec::new(), vec![no_winner]);
            for ((racer, arm), &start) in racers.iter().zip(&arms).zip(&starts) {
                match arm.clone().filter(|_| !is_rival(racer)) {
                    Some(arm) => {
                        own.push(Arm { enabled: self.precondition_slot(&racer.enabled), ..arm })
                    }
                    None => rivals.insert(rivals.len() - 1, start),
                }
            }
            let (alone, nothing) = (self.fork(), self.fresh());
            self.nodes[nothing] = Node::Branch(rivals);
            self.nodes[self.at] = Node::Poll { endpoint, arms: own.clone(), waits: false, nothing };
            self.at = alone;
            self.all_disabled(
                racers.iter().filter(|racer| is_rival(racer) && racer.always_matches),
            );
            self.nodes[self.at] = Node::Poll { endpoint, arms: own, waits: true, nothing };
            self.at = no;
        }
        self.nodes[self.at] = Node::Branch([starts, vec![no_winner]].concat());
        Race { winners, otherwise }
    }

    /// A slot that holds the `bool` that is `term`, whether or not that is known. `None` for `true`.
    fn precondition_slot(&mut self, term: &Term) -> Option<Slot> {
        if term.head() == Some(&Tag::Bool(true)) {
            return None;
        }
        let disabled = self.test_tags(term, &[Tag::Bool(true)]);
        self.truth(disabled, Tracking::Always).part().map(|part| part.slot)
    }

    /// Goes on only where the `bool` that is `term` may be `wanted`.
    fn only_if(&mut self, term: &Term, wanted: bool) {
        let other = self.test_tags(term, &[Tag::Bool(wanted)]);
        self.nodes[other] = Node::Never;
    }

    /// Goes on only where the precondition of each of `racers` may be false.
    fn all_disabled<'a>(&mut self, racers: impl Iterator<Item = &'a Racer>) {
        racers.for_each(|racer| self.only_if(&racer.enabled, false));
    }

    pub fn cancel_all_but(&mut self, racers: &[Racer], winner: Option<usize>) {
        let losers = racers.iter().enumerate().filter(|&(index, _)| Some(index) != winner);
        losers
            .filter_map(|(_, loser)| loser.operation.as_ref())
            .for_each(|loser| self.cancel(loser));
    }
}
