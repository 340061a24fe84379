//! Exploration: a search of the game's configurations, shortest runs first.

mod lead;
mod queues;

pub use lead::{Lead, lead};
use queues::{Queue, Queues};
use rustc_hash::FxHashSet;

use crate::{
    StateId,
    budget::{Budget, Spent},
    game::{Effect, Failure, Game, Move},
    id::id,
    machine::Label,
};

id! {
    VisitId
}
id! {
    /// Which of the moves of a configuration is taken. Minimising a machine does not change it.
    pub(crate) Pick
}

/// The messages of a run as the subtype sees them, without their interleaving.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub sent: Vec<Label>,
    pub received: Vec<Label>,
}

impl History {
    pub fn dual(self) -> Self {
        Self { sent: self.received, received: self.sent }
    }
}

/// A way from the start to a failure.
pub(crate) struct Play {
    pub picks: Vec<Pick>,
    pub history: History,
}

pub(crate) enum Outcome {
    /// Every configuration was seen, and none fails.
    Exhausted {
        configurations: usize,
    },
    Failed(Play),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Configuration {
    p: StateId,
    q: StateId,
    queue: Queue,
    /// How much of the guide has been sent and received.
    progress: (u32, u32),
}

#[derive(Clone, Copy)]
struct Visit {
    configuration: Configuration,
    came_from: Option<(VisitId, Pick, Effect)>,
}

/// A search that can be resumed when its budget runs out.
pub(crate) struct Explorer<'g> {
    game: &'g Game,
    guide: Option<History>,
    queues: Queues,
    seen: FxHashSet<Configuration>,
    visits: Vec<Visit>,
    /// Still to visit with as many messages as the last visit, last first.
    level: Vec<Visit>,
    /// Still to visit with one more.
    next_level: Vec<Visit>,
}

impl<'g> Explorer<'g> {
    pub fn new(game: &'g Game) -> Self {
        let configuration = Configuration {
            p: game.sub.start,
            q: game.sup.start,
            queue: Queues::EMPTY,
            progress: (0, 0),
        };
        Self {
            game,
            guide: None,
            queues: Queues::new(),
            seen: FxHashSet::default(),
            visits: Vec::new(),
            level: vec![Visit { configuration, came_from: None }],
            next_level: Vec::new(),
        }
    }

    /// Searches only the runs with the messages of `guide`, and past those takes any one label.
    /// This turns a failure that another method found into a play of this game.
    pub fn guided(game: &'g Game, guide: History) -> Self {
        Self { guide: Some(guide), ..Self::new(game) }
    }

    pub fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Spent> {
        let mut moves = Vec::new();
        loop {
            let Some(visit) = self.level.pop() else {
                if self.next_level.is_empty() {
                    return Ok(Outcome::Exhausted { configurations: self.visits.len() });
                }
                std::mem::swap(&mut self.level, &mut self.next_level);
                self.level.reverse();
                continue;
            };
            if !self.seen.insert(visit.configuration) {
                continue;
            }
            let id = VisitId::new(self.visits.len());
            self.visits.push(visit);
            let Configuration { p, q, queue, .. } = visit.configuration;
            let view = self.game.view(self.queues.front(queue), self.queues.length(queue));
            if let Err(failure) = self.game.moves(p, q, view, &mut moves) {
                // Should the caller run out of steps to use this, it will be found again.
                self.seen.remove(&visit.configuration);
                self.level.push(visit);
                return Ok(Outcome::Failed(self.play(id, failure)));
            }
            let queues_before = self.queues.count();
            self.expand(id, &moves);
            budget.spend(1 + moves.len() + self.queues.count() - queues_before)?;
        }
    }

    fn expand(&mut self, from: VisitId, moves: &[Move]) {
        let Configuration { queue, progress, .. } = self.visits[from].configuration;
        for (pick, &Move { p, q, effect }) in moves.iter().enumerate() {
            let Some(progress) = self.follow_guide(progress, effect, pick == 0) else { continue };
            let queue = match effect {
                Effect::Pop => self.queues.pop(queue),
                Effect::Push(label) => self.queues.push(queue, self.game.stand_in[label]),
                Effect::Receive(_) | Effect::Silent => queue,
            };
            let configuration = Configuration { p, q, queue, progress };
            let visit = Visit { configuration, came_from: Some((from, Pick::new(pick), effect)) };
            match effect {
                Effect::Pop | Effect::Silent => self.level.push(visit),
                Effect::Push(_) | Effect::Receive(_) => self.next_level.push(visit),
            }
        }
    }

    /// The progress after `effect`, or `None` if it strays from the guide.
    fn follow_guide(
        &self,
        (sent, received): (u32, u32),
        effect: Effect,
        first: bool,
    ) -> Option<(u32, u32)> {
        let Some(guide) = &self.guide else { return Some((sent, received)) };
        let advance = |labels: &[Label], done: u32, label| match labels.get(done as usize) {
            Some(&wanted) => (wanted == label).then_some(done + 1),
            None => first.then_some(done),
        };
        Some(match effect {
            Effect::Push(label) => (advance(&guide.sent, sent, label)?, received),
            Effect::Receive(label) => (sent, advance(&guide.received, received, label)?),
            Effect::Pop | Effect::Silent => (sent, received),
        })
    }

    /// The moves that lead to `visit`, in order, each with the visit that it leaves.
    fn path(&self, visit: VisitId) -> Vec<(VisitId, Pick, Effect)> {
        let earlier = |&(visit, ..): &(VisitId, Pick, Effect)| self.visits[visit].came_from;
        let mut path: Vec<_> =
            std::iter::successors(self.visits[visit].came_from, earlier).collect();
        path.reverse();
        path
    }

    fn play(&self, last: VisitId, failure: Failure) -> Play {
        let mut play = Play { picks: Vec::new(), history: History::default() };
        for (_, pick, effect) in self.path(last) {
            play.picks.push(pick);
            match effect {
                Effect::Push(label) => play.history.sent.push(label),
                Effect::Receive(label) => play.history.received.push(label),
                Effect::Pop | Effect::Silent => {}
            }
        }
        if failure.fault == crate::Fault::Unhandled {
            play.history.received.extend(failure.label);
        }
        play
    }
}
