//! Looks among the configurations that have been visited for a play that breaks the rule on
//! infinite plays: a cycle, or a stretch that can repeat while the word grows.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrival, Explorer, History, Pick, Play, Visit, VisitId};
use crate::game::{
    Among, Effect, Position, Way,
    endless::{self, Arc, Stretch},
};

/// The steps back along a run that each visit pays for.
const CREDIT: isize = 8;
/// How many earlier visits of the same position are tried.
const EARLIER_VISITS: usize = 4;

#[derive(Default)]
pub(super) struct Watch {
    /// The moves to configurations that had been seen.
    pub returns: Vec<Visit>,
    /// How many of those have been looked at.
    examined: usize,
    positions: FxHashSet<Position>,
    credit: isize,
}

impl Explorer<'_> {
    /// A play whose last stretch ends at `last`, can repeat, and starves a channel.
    pub(super) fn starving_stretch(&mut self, last: VisitId) -> Option<Play> {
        let end = self.visits[last].configuration;
        self.watch.credit += CREDIT;
        if self.watch.positions.insert(end.at) || self.watch.credit < 0 {
            return None;
        }
        let mut unpopped = self.queues.held(end.queue).without(Among::all(Way::Early));
        let (mut visit, mut backwards, mut tried) = (last, Vec::new(), 0);
        while !unpopped.is_empty() && tried < EARLIER_VISITS {
            let arrival = self.visits[visit].came_from.filter(|arrival| !arrival.excused)?;
            self.watch.credit -= 1;
            if let Effect::Pop(letter) = arrival.effect {
                unpopped = unpopped.without(Among::one(letter.way(), letter.peer()));
            }
            backwards.push(arrival.effect);
            visit = arrival.from;
            let start = self.visits[visit].configuration;
            if start.at == end.at {
                let word = self.queues.letters(start.queue);
                let effects: Vec<Effect> = backwards.iter().rev().copied().collect();
                self.watch.credit -= (word.len() + effects.len()) as isize;
                let stretch = Stretch { word: &word, effects: &effects };
                if stretch.starved().is_some() && stretch.repeats(self.game) {
                    let picks = self.picks(last);
                    return Some(lasso(picks.len() - effects.len(), picks));
                }
                tried += 1;
            }
        }
        None
    }

    /// A play that ends in a cycle of configurations, and starves a channel on it.
    pub(super) fn starving_cycle(&mut self) -> Option<Play> {
        if std::mem::replace(&mut self.watch.examined, self.watch.returns.len())
            == self.watch.returns.len()
        {
            return None;
        }
        let numbered = self.visits.iter().enumerate();
        let ids: FxHashMap<_, _> = numbered.map(|(id, visit)| (visit.configuration, id)).collect();
        let (mut arcs, mut picks) = (Vec::new(), Vec::new());
        for visit in self.visits.iter().chain(&self.watch.returns) {
            if let Some(Arrival { from, pick, effect, excused: false }) = visit.came_from {
                let held = self.queues.held(self.visits[from].configuration.queue);
                if !held.is_empty() {
                    arcs.push(Arc {
                        from: from.index(),
                        to: ids[&visit.configuration],
                        effect,
                        held,
                    });
                    picks.push(pick);
                }
            }
        }
        let cycle = shortest_cycle(&arcs, &endless::suspect(&arcs)?);
        let mut play = self.picks(VisitId::new(arcs[cycle[0]].from));
        let repeats_from = play.len();
        play.extend(cycle.into_iter().map(|arc| picks[arc]));
        Some(lasso(repeats_from, play))
    }
}

fn lasso(repeats_from: usize, picks: Vec<Pick>) -> Play {
    Play { picks, history: History::default(), repeats_from: Some(repeats_from) }
}

/// The shortest way round `connected` that begins with its earliest arc that is not silent.
fn shortest_cycle(arcs: &[Arc], connected: &[usize]) -> Vec<usize> {
    let audible = connected.iter().filter(|&&arc| arcs[arc].effect != Effect::Silent);
    let first = *audible.min_by_key(|&&arc| arcs[arc].from).unwrap_or(&connected[0]);
    let mut leaving: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for &arc in connected {
        leaving.entry(arcs[arc].from).or_default().push(arc);
    }
    let (mut entered_by, mut pending) = (FxHashMap::default(), VecDeque::from([first]));
    while let Some(arc) = pending.pop_front() {
        entered_by.entry(arcs[arc].to).or_insert_with_key(|node| {
            pending.extend(&leaving[node]);
            arc
        });
    }
    let earlier = |&arc: &usize| (arc != first).then(|| entered_by[&arcs[arc].from]);
    let mut cycle: Vec<usize> =
        std::iter::successors(Some(entered_by[&arcs[first].from]), earlier).collect();
    cycle.reverse();
    cycle
}
