//! The words of an automaton that give the rules the same answers.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::{
    StateId,
    game::{Among, Channels, Effect, Game, Letter, Word},
    invariant::dfa::{Dfa, Fact},
    machine::follow,
};

/// One bit for each fact of a case: the word, as far as it has been read, has a letter that the
/// fact is about.
type Met = u128;

/// What a move does to a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Change {
    popped: Option<Letter>,
    pushed: Option<Letter>,
}

pub(super) fn change(game: &Game, effect: Effect) -> Change {
    match effect {
        Effect::Pop(letter) => Change { popped: Some(letter), pushed: None },
        Effect::Push(letter) => Change { popped: None, pushed: Some(game.stand_in(letter)) },
        Effect::Pass(_) | Effect::Silent => Change { popped: None, pushed: None },
    }
}

/// The words of which all the facts hold.
#[derive(Clone)]
pub(super) struct Case<'a> {
    pub words: &'a Dfa,
    pub facts: Vec<Fact>,
}

impl Case<'_> {
    pub fn can_be_walked(&self) -> bool {
        self.facts.len() <= Met::BITS as usize
    }

    /// Whether `target` accepts each word after `change`.
    pub fn lands_in(&self, target: &Dfa, change: Change) -> bool {
        let read = |at: StateId, letter: Letter| follow(&target.nodes[at].edges, letter.symbol());
        let mut lands = true;
        self.walk_changed(change, Dfa::START, read, |end| {
            lands &= end.is_some_and(|end| target.nodes[end].accepts)
        });
        lands
    }

    /// Whether the facts of `target` hold of some word after `change`.
    pub fn meets(&self, target: &Case, change: Change) -> bool {
        let (needed, mut meets) = (Some(target.needed()), false);
        self.walk_changed(
            change,
            0,
            |met, letter| target.meet(met, letter),
            |met| meets |= met == needed,
        );
        meets
    }

    /// At least the channels of its letters.
    pub fn may_hold(&self) -> Channels {
        self.facts.iter().fold(self.words.held(), |held, fact| match *fact {
            Fact::Lacks(among) => held.without(among),
            _ => held,
        })
    }

    /// The channels of its letters.
    pub fn holds(&self) -> Channels {
        let mut held = Channels::default();
        for channel in self.may_hold().iter() {
            let read = |found: bool, letter: Letter| found || letter.channel() == channel;
            self.walk(false, read, |found| {
                if found {
                    held.add(channel);
                }
            });
        }
        held
    }

    /// Reads each word, from `start`, with `read`. Calls `end` with each outcome.
    fn walk<T: Copy + Eq + Hash>(
        &self,
        start: T,
        read: impl Fn(T, Letter) -> T,
        mut end: impl FnMut(T),
    ) {
        let (needed, mut seen) = (self.needed(), FxHashSet::default());
        let mut pending = vec![(Dfa::START, 0, start)];
        while let Some((state, met, outcome)) = pending.pop() {
            let node = &self.words.nodes[state];
            if node.accepts && met == needed {
                end(outcome);
            }
            for edge in &node.edges {
                let letter = Letter::of(edge.label);
                if let Some(met) = self.meet(met, letter) {
                    let next = (edge.to, met, read(outcome, letter));
                    if seen.insert(next) {
                        pending.push(next);
                    }
                }
            }
        }
    }

    /// The same for each word after `change`. The outcome is `None` if `read` refuses a letter.
    fn walk_changed<T: Copy + Eq + Hash>(
        &self,
        Change { popped, pushed }: Change,
        start: T,
        read: impl Fn(T, Letter) -> Option<T>,
        mut end: impl FnMut(Option<T>),
    ) {
        let step = |at: Option<T>, letter| read(at?, letter);
        let read = |(at, to_pop), letter: Letter| match popped {
            Some(popped) if to_pop && popped.channel() == letter.channel() => (at, false),
            _ => (step(at, letter), to_pop),
        };
        self.walk((Some(start), popped.is_some()), read, |(at, to_pop)| {
            end(if to_pop { None } else { pushed.map_or(at, |letter| step(at, letter)) })
        });
    }

    /// The facts that a word must have met by its end.
    fn needed(&self) -> Met {
        let mut needed = 0;
        for (bit, fact) in self.facts.iter().enumerate() {
            needed |= Met::from(!matches!(fact, Fact::Lacks(_))) << bit;
        }
        needed
    }

    /// What has been met after `letter`, or `None` if that contradicts a fact.
    #[inline(always)]
    fn meet(&self, mut met: Met, letter: Letter) -> Option<Met> {
        let (facts, mut bit) = (self.facts.as_slice(), 0);
        while bit < facts.len() {
            match facts[bit] {
                _ if met >> bit & 1 == 1 => {}
                Fact::Lacks(among) if among.has(letter) => return None,
                Fact::First(among, first) if among.has(letter) && first != letter => return None,
                Fact::First(among, _) | Fact::Has(among) if among.has(letter) => met |= 1 << bit,
                _ => {}
            }
            bit += 1;
        }
        Some(met)
    }
}

/// Answers the rules for one case, and keeps the facts of the cases that would answer otherwise.
pub(super) struct Cases<'a> {
    pub case: Case<'a>,
    pub others: Vec<Vec<Fact>>,
}

impl Cases<'_> {
    /// With `which`, letters are told apart.
    fn ask(&mut self, among: Among, which: bool) -> Option<Letter> {
        if !self.case.can_be_walked() {
            return None;
        }
        let mut firsts = Vec::new();
        let read = |first: Option<Letter>, letter| first.or(among.has(letter).then_some(letter));
        self.case.walk(None, read, |first| firsts.push(first));
        firsts.sort_unstable();
        firsts.dedup_by(|a, b| a == b || !which && a.is_some() && b.is_some());
        let fact = |first: Option<Letter>| match first {
            None => Fact::Lacks(among),
            Some(letter) if which => Fact::First(among, letter),
            Some(_) => Fact::Has(among),
        };
        let chosen = firsts.pop()?;
        for &other in &firsts {
            self.others.push([&self.case.facts[..], &[fact(other)]].concat());
        }
        if !firsts.is_empty() {
            self.case.facts.push(fact(chosen));
        }
        chosen
    }
}

impl Word for Cases<'_> {
    fn first(&mut self, among: Among) -> Option<Letter> {
        self.ask(among, true)
    }

    fn has(&mut self, among: Among) -> bool {
        self.ask(among, false).is_some()
    }

    fn sends(&mut self) -> usize {
        self.case.words.most_sends()
    }

    fn outcomes<T: Copy + Eq + Hash>(&mut self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T> {
        let mut outcomes = Vec::new();
        if self.case.can_be_walked() {
            self.case.walk(start, read, |outcome| outcomes.push(outcome));
        }
        outcomes
    }
}
