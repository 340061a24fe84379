//! Checks an invariant without trusting the search that found it: it holds the start, it is closed
//! under the rules, it meets no failure, and no cycle of its cases starves a channel. It builds no
//! automaton; it only walks those given.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dfa::{Dfa, Fact};
use crate::{
    StateId,
    game::{
        Among, Effect, Game, Letter, Position, Word,
        endless::{self, Arc},
    },
    machine::follow,
};

pub(super) type Invariant<'a> = FxHashMap<Position, &'a Dfa>;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Judgement {
    Holds,
    /// It is closed and meets no failure, but does not show the rule on infinite plays.
    MayStarve,
    Wrong,
}

pub(super) fn judge(game: &Game, invariant: &Invariant) -> Judgement {
    if !invariant.get(&game.start()).is_some_and(|words| words.start().accepts) {
        return Judgement::Wrong;
    }
    let mut numbers = FxHashMap::default();
    if game.watches_cycles() {
        numbers.extend(invariant.keys().copied().zip(0..));
    }
    let (mut arcs, mut moves) = (Vec::new(), Vec::new());
    for (&at, &words) in invariant {
        let mut case = Case { words, facts: Vec::new(), others: Vec::new() };
        loop {
            if game.moves(at, &mut case, &mut moves).is_err() || case.facts.len() > MAX_FACTS {
                return Judgement::Wrong;
            }
            let mut checked = None;
            for step in &moves {
                let (popped, pushed) = match step.effect {
                    Effect::Pop(letter) => (Some(letter), None),
                    Effect::Push(letter) => (None, Some(game.stand_in(letter))),
                    Effect::Pass(_) | Effect::Silent => (None, None),
                };
                let this = Some((step.to, popped, pushed));
                let lands = |target: &&Dfa| case.lands_in(target, popped, pushed);
                if std::mem::replace(&mut checked, this) != this
                    && !invariant.get(&step.to).is_some_and(lands)
                {
                    return Judgement::Wrong;
                }
            }
            if game.watches_cycles() {
                let held = case.facts.iter().fold(words.held(), |held, fact| match *fact {
                    Fact::Lacks(among) => held.without(among),
                    _ => held,
                });
                for step in moves.iter().filter(|step| !step.excused) {
                    let (from, to) = (numbers[&at], numbers[&step.to]);
                    arcs.push(Arc { from, to, effect: step.effect, held });
                }
            }
            let Some(facts) = case.others.pop() else { break };
            case.facts = facts;
        }
    }
    if arcs.is_empty() || endless::suspect(&arcs).is_none() {
        Judgement::Holds
    } else {
        Judgement::MayStarve
    }
}

/// One bit for each fact of a case: the word, as far as it has been read, has a letter that the
/// fact is about.
type Met = u128;
const MAX_FACTS: usize = Met::BITS as usize;

/// The words of which all the facts hold, and the facts of the cases that are still to come.
struct Case<'a> {
    words: &'a Dfa,
    facts: Vec<Fact>,
    others: Vec<Vec<Fact>>,
}

impl Case<'_> {
    /// Reads each word of the case, from `start`, with `read`. Calls `end` with each outcome.
    fn walk<T: Copy + Eq + std::hash::Hash>(
        &self,
        start: T,
        read: impl Fn(T, Letter) -> T,
        mut end: impl FnMut(T),
    ) {
        let facts = &self.facts[..self.facts.len().min(MAX_FACTS)];
        let mut needed: Met = 0;
        for (bit, fact) in facts.iter().enumerate() {
            needed |= Met::from(!matches!(fact, Fact::Lacks(_))) << bit;
        }
        let mut seen = FxHashSet::default();
        let mut pending = vec![(Dfa::START, 0, start)];
        while let Some((state, met, outcome)) = pending.pop() {
            let node = &self.words.nodes[state];
            if node.accepts && met == needed {
                end(outcome);
            }
            for edge in &node.edges {
                let letter = Letter::of(edge.label);
                if let Some(met) = meet(facts, met, letter) {
                    let next = (edge.to, met, read(outcome, letter));
                    if seen.insert(next) {
                        pending.push(next);
                    }
                }
            }
        }
    }

    /// Whether `target` accepts each word, without the first letter of the channel of `popped`, and
    /// with `pushed` added.
    fn lands_in(&self, target: &Dfa, popped: Option<Letter>, pushed: Option<Letter>) -> bool {
        let step =
            |at: Option<StateId>, letter: Letter| follow(&target.nodes[at?].edges, letter.symbol());
        let read = |(at, to_pop), letter: Letter| match popped {
            Some(popped) if to_pop && popped.channel() == letter.channel() => (at, false),
            _ => (step(at, letter), to_pop),
        };
        let mut lands = true;
        self.walk((Some(Dfa::START), popped.is_some()), read, |(at, to_pop)| {
            let end = pushed.map_or(at, |letter| step(at, letter));
            lands &= !to_pop && end.is_some_and(|end| target.nodes[end].accepts);
        });
        lands
    }

    /// Goes on with one answer that a word of the case gives, and keeps the others for later.
    /// With `which`, letters are told apart.
    fn ask(&mut self, among: Among, which: bool) -> Option<Letter> {
        let mut firsts = Vec::new();
        let read = |first: Option<Letter>, letter| first.or(among.has(letter).then_some(letter));
        self.walk(None, read, |first| firsts.push(first));
        firsts.sort_unstable();
        firsts.dedup_by(|a, b| a == b || !which && a.is_some() && b.is_some());
        let fact = |first: Option<Letter>| match first {
            None => Fact::Lacks(among),
            Some(letter) if which => Fact::First(among, letter),
            Some(_) => Fact::Has(among),
        };
        let chosen = firsts.pop()?;
        for &other in &firsts {
            self.others.push([&self.facts[..], &[fact(other)]].concat());
        }
        if !firsts.is_empty() {
            self.facts.push(fact(chosen));
        }
        chosen
    }
}

/// What has been met after `letter`, or `None` if that contradicts a fact.
#[inline(always)]
fn meet(facts: &[Fact], mut met: Met, letter: Letter) -> Option<Met> {
    let mut bit = 0;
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

impl Word for Case<'_> {
    fn first(&mut self, among: Among) -> Option<Letter> {
        self.ask(among, true)
    }

    fn has(&mut self, among: Among) -> bool {
        self.ask(among, false).is_some()
    }

    fn sends(&mut self) -> usize {
        self.words.most_sends()
    }
}
