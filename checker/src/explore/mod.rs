//! Exploration: a search of the game's configurations, shortest runs first.

mod lead;
mod loops;
mod queues;

pub use lead::{Lead, lead};
use loops::Watch;
use queues::{Queue, Queues, View};
use rustc_hash::FxHashSet;

use crate::{
    budget::{Budget, Spent},
    game::{Effect, Failure, Game, Move, Position},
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

/// A way from the start to a failure, or once round a loop that is one.
pub(crate) struct Play {
    pub picks: Vec<Pick>,
    /// Only a plain game's has a meaning.
    pub history: History,
    /// The position in `picks` at which the loop begins.
    pub repeats_from: Option<usize>,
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
    at: Position,
    queue: Queue,
    /// How much of the guide has been sent and received.
    progress: (u32, u32),
}

#[derive(Clone, Copy)]
struct Visit {
    configuration: Configuration,
    came_from: Option<Arrival>,
}

/// The move that leads to a visit.
#[derive(Clone, Copy)]
struct Arrival {
    from: VisitId,
    pick: Pick,
    effect: Effect,
    excused: bool,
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
    /// It follows each run to its end before it begins another.
    dives: bool,
    watch: Watch,
}

impl<'g> Explorer<'g> {
    pub fn new(game: &'g Game) -> Self {
        let configuration =
            Configuration { at: game.start(), queue: Queues::EMPTY, progress: (0, 0) };
        Self {
            game,
            guide: None,
            queues: Queues::new(),
            seen: FxHashSet::default(),
            visits: Vec::new(),
            level: vec![Visit { configuration, came_from: None }],
            next_level: Vec::new(),
            dives: false,
            watch: Watch::default(),
        }
    }

    /// Searches only the runs with the messages of `guide`, and past those takes any one label.
    /// This turns a failure that another method found into a play of this game.
    pub fn guided(game: &'g Game, guide: History) -> Self {
        Self { guide: Some(guide), ..Self::new(game) }
    }

    /// Searches the longest runs first.
    pub fn diving(game: &'g Game) -> Self {
        Self { dives: true, ..Self::new(game) }
    }

    pub fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Spent> {
        let outcome = self.search(budget);
        if !matches!(outcome, Ok(Outcome::Failed(_)))
            && let Some(play) = self.starving_cycle()
        {
            return Ok(Outcome::Failed(play));
        }
        outcome
    }

    /// Leaves the cycles of configurations to be looked at.
    fn search(&mut self, budget: &mut Budget) -> Result<Outcome, Spent> {
        let (mut moves, watches) = (Vec::new(), self.game.watches_cycles());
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
                if watches {
                    self.watch.returns.push(visit);
                }
                continue;
            }
            let id = VisitId::new(self.visits.len());
            self.visits.push(visit);
            let Configuration { at, queue, .. } = visit.configuration;
            if let Err(failure) = self.game.moves(at, &mut View(&self.queues, queue), &mut moves) {
                // Should the caller run out of steps to use this, it will be found again.
                self.seen.remove(&visit.configuration);
                self.level.push(visit);
                return Ok(Outcome::Failed(self.play(id, failure)));
            }
            let queues_before = self.queues.count();
            self.expand(id, &moves);
            if watches && let Some(play) = self.starving_stretch(id) {
                return Ok(Outcome::Failed(play));
            }
            budget
                .spend(1 + moves.len() + self.queues.count() - queues_before + self.game.work())?;
        }
    }

    fn expand(&mut self, from: VisitId, moves: &[Move]) {
        let Configuration { queue, progress, .. } = self.visits[from].configuration;
        for (pick, &Move { to, effect, excused }) in moves.iter().enumerate() {
            let Some(progress) = self.follow_guide(progress, effect, pick == 0) else { continue };
            let queue = match effect {
                Effect::Pop(letter) => self.queues.pop(queue, letter.channel()),
                Effect::Push(letter) => self.queues.push(queue, self.game.stand_in(letter)),
                Effect::Pass(_) | Effect::Silent => queue,
            };
            let visit = Visit {
                configuration: Configuration { at: to, queue, progress },
                came_from: Some(Arrival { from, pick: Pick::new(pick), effect, excused }),
            };
            match effect {
                Effect::Push(_) | Effect::Pass(_) if !self.dives => self.next_level.push(visit),
                _ => self.level.push(visit),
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
            Effect::Push(letter) => (advance(&guide.sent, sent, letter.label())?, received),
            Effect::Pass(letter) => (sent, advance(&guide.received, received, letter.label())?),
            Effect::Pop(_) | Effect::Silent => (sent, received),
        })
    }

    /// The moves that lead to `visit`, in order.
    fn path(&self, visit: VisitId) -> Vec<Arrival> {
        let earlier = |arrival: &Arrival| self.visits[arrival.from].came_from;
        let mut path: Vec<_> =
            std::iter::successors(self.visits[visit].came_from, earlier).collect();
        path.reverse();
        path
    }

    fn picks(&self, visit: VisitId) -> Vec<Pick> {
        self.path(visit).into_iter().map(|arrival| arrival.pick).collect()
    }

    fn play(&self, last: VisitId, failure: Failure) -> Play {
        let mut play = Play { picks: Vec::new(), history: History::default(), repeats_from: None };
        for Arrival { pick, effect, .. } in self.path(last) {
            play.picks.push(pick);
            match effect {
                Effect::Push(letter) => play.history.sent.push(letter.label()),
                Effect::Pass(letter) => play.history.received.push(letter.label()),
                Effect::Pop(_) | Effect::Silent => {}
            }
        }
        if failure.fault == crate::Fault::Unhandled {
            play.history.received.extend(failure.letter.map(|letter| letter.label()));
        }
        play
    }
}
