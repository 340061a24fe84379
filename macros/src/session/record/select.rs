//! The race of a `select!`. One branch wins, and the operations of the others are cancelled.
//!
//! To the check of an endpoint that one branch receives from, the race is a poll whose "nothing
//! yet" leads to the other branches. Where those may all be disabled, it is also a plain receive.

use super::{Operation, Recorder, Value};
use crate::model::flow::{EndpointId, Node, NodeId, SiteId, Tag, Term};

/// A branch of a `select!`.
pub struct Racer {
    /// Its precondition.
    pub enabled: Term,
    pub operation: Option<Operation>,
    /// Its pattern cannot fail, which would disable it.
    pub always_matches: bool,
}

/// Where each branch has won, with its value; and where `else` runs.
pub struct Race {
    pub winners: Vec<(NodeId, Value)>,
    pub otherwise: NodeId,
}

impl Racer {
    fn receives(&self) -> Option<(EndpointId, SiteId)> {
        let Operation::Receive { endpoint, site } = *self.operation.as_ref()? else { return None };
        Some((endpoint, site))
    }
}

impl Recorder {
    pub fn race(&mut self, racers: &[Racer]) -> Race {
        let (entry, otherwise) = (self.at, self.fresh());
        let (mut starts, mut winners, mut arrivals) = (Vec::new(), Vec::new(), Vec::new());
        for (index, racer) in racers.iter().enumerate() {
            self.at = self.fresh();
            starts.push(self.at);
            self.only_if(&racer.enabled, true);
            let (value, arrival) = match racer.operation {
                Some(Operation::Receive { endpoint, site }) => {
                    let into = self.temporary();
                    let receive = self.at;
                    self.event(|next| Node::Receive { endpoint, into, site, next });
                    let arrival = (receive, into, self.at);
                    self.cancel_all_but(racers, Some(index));
                    (
                        Value::message(endpoint, into).wrapped(Tag::Succeeded(endpoint)),
                        Some(arrival),
                    )
                }
                ref operation => {
                    self.cancel_all_but(racers, Some(index));
                    (
                        operation.as_ref().map(|winner| self.perform(winner)).unwrap_or_default(),
                        None,
                    )
                }
            };
            winners.push((self.at, value));
            arrivals.push(arrival);
        }
        let no_winner = self.fresh();
        self.at = no_winner;
        self.all_disabled(racers, None);
        self.merge(otherwise);

        self.at = entry;
        for (index, racer) in racers.iter().enumerate() {
            let (Some((endpoint, site)), Some((receive, into, next))) =
                (racer.receives(), arrivals[index])
            else {
                continue;
            };
            let (no, others, nothing) = (self.fresh(), self.fresh(), self.fresh());
            self.step(|yes| Node::IfChecked { endpoint, yes, no });
            let disabled = self.test_tags(&racer.enabled, &[Tag::Bool(true)]);
            let alone = self.fork();
            self.nodes[self.at] = Node::Poll { endpoint, into, site, next, nothing };
            let rivals = [&starts[..index], &starts[index + 1..]].concat();
            self.nodes[nothing] = Node::Branch(rivals.clone());
            self.nodes[others] = Node::Branch([rivals, vec![no_winner]].concat());
            self.link(disabled, others);
            self.at = alone;
            self.all_disabled(racers, Some(index));
            self.link(self.at, receive);
            self.at = no;
        }
        self.nodes[self.at] = Node::Branch([starts, vec![no_winner]].concat());
        Race { winners, otherwise }
    }

    /// Goes on only where the `bool` that is `term` may be `wanted`.
    fn only_if(&mut self, term: &Term, wanted: bool) {
        let other = self.test_tags(term, &[Tag::Bool(wanted)]);
        self.nodes[other] = Node::Never;
    }

    /// Goes on only where every branch, but for one, may be disabled.
    fn all_disabled(&mut self, racers: &[Racer], but: Option<usize>) {
        for (index, racer) in racers.iter().enumerate() {
            if Some(index) != but && racer.always_matches {
                self.only_if(&racer.enabled, false);
            }
        }
    }

    pub fn cancel_all_but(&mut self, racers: &[Racer], winner: Option<usize>) {
        let losers = racers.iter().enumerate().filter(|&(index, _)| Some(index) != winner);
        losers
            .filter_map(|(_, loser)| loser.operation.as_ref())
            .for_each(|loser| self.cancel(loser));
    }
}
