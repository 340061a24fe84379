//! The rule on infinite plays: none may leave a letter of `!` or `?` unpopped for ever, unless its
//! moves are silent from some point, or infinitely many are excused.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Among, Channel, Channels, Effect, Game, Letter, Way};
use crate::graph::components;

/// A move that is not excused, between two nodes that each stand for some configurations.
pub(crate) struct Arc {
    pub from: usize,
    pub to: usize,
    pub effect: Effect,
    /// The channels that may have a letter before it.
    pub held: Channels,
}

/// Strongly connected arcs, not all silent, on which one channel may have a letter and is never
/// popped. If there are none, no play along `arcs` breaks the rule.
pub(crate) fn suspect(arcs: &[Arc]) -> Option<Vec<usize>> {
    let pops = |arc: usize| match arcs[arc].effect {
        Effect::Pop(letter) => Some(letter.channel()),
        _ => None,
    };
    // Some arcs, and whether they are already those that starve one channel.
    let mut pending = vec![(Vec::from_iter(0..arcs.len()), false)];
    while let Some((some, starving)) = pending.pop() {
        for mut cycle in connected(arcs, &some) {
            if cycle.iter().all(|&arc| arcs[arc].effect == Effect::Silent) {
                continue;
            }
            let (mut pushed, mut held) = (Channels::default(), Channels::default());
            for &arc in &cycle {
                held = held.or(arcs[arc].held);
                if let Effect::Push(letter) = arcs[arc].effect {
                    pushed.add(letter.channel());
                }
            }
            // A channel that is never pushed cannot be popped for ever.
            let before = cycle.len();
            cycle.retain(|&arc| pops(arc).is_none_or(|channel| pushed.has(channel)));
            if cycle.len() < before {
                pending.push((cycle, starving));
            } else if starving {
                return Some(cycle);
            } else {
                for channel in held.without(Among::all(Way::Early)).iter() {
                    let starves =
                        |&arc: &usize| arcs[arc].held.has(channel) && pops(arc) != Some(channel);
                    pending.push((cycle.iter().copied().filter(starves).collect(), true));
                }
            }
        }
    }
    None
}

/// Those of `some` that lie on a cycle, grouped by component.
fn connected(arcs: &[Arc], some: &[usize]) -> Vec<Vec<usize>> {
    let mut numbers = FxHashMap::default();
    let mut number = |node| {
        let fresh = numbers.len();
        *numbers.entry(node).or_insert(fresh)
    };
    let ends: Vec<_> =
        some.iter().map(|&arc| (number(arcs[arc].from), number(arcs[arc].to))).collect();
    let component = components(numbers.len(), &ends);
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (&arc, &(from, to)) in some.iter().zip(&ends) {
        if component[from] == component[to] {
            groups.entry(component[from]).or_default().push(arc);
        }
    }
    groups.into_values().collect()
}

/// A stretch of play that returns to its position, and the word that it begins with.
pub(crate) struct Stretch<'a> {
    pub word: &'a [Letter],
    pub effects: &'a [Effect],
}

/// What one stretch does to one channel.
#[derive(Default)]
struct Traffic {
    content: Vec<Letter>,
    pushed: Vec<Letter>,
    popped: Vec<Letter>,
    emptied: bool,
}

impl Stretch<'_> {
    /// The oldest letter of `!` or `?` whose channel it never pops, unless it is silent.
    pub fn starved(&self) -> Option<Letter> {
        let mut popped = Channels::default();
        for effect in self.effects {
            if let Effect::Pop(letter) = effect {
                popped.add(letter.channel());
            }
        }
        let audible = self.effects.iter().any(|&effect| effect != Effect::Silent);
        let starves = |letter: &Letter| letter.way() != Way::Early && !popped.has(letter.channel());
        self.word.iter().copied().find(starves).filter(|_| audible)
    }

    /// Whether it can be played for ever, because the rules get the same answers in every round.
    ///
    /// Each channel must keep its length, or grow and never be empty. One that is popped must have
    /// `content·pushed·pushed·…` equal to `popped·popped·…`, and two periodic words are equal once
    /// they agree for both their periods.
    pub fn repeats(&self, game: &Game) -> bool {
        let mut channels: BTreeMap<Channel, Traffic> = BTreeMap::new();
        for &letter in self.word {
            channels.entry(letter.channel()).or_default().content.push(game.stand_in(letter));
        }
        for &effect in self.effects {
            let (Effect::Push(letter) | Effect::Pop(letter)) = effect else { continue };
            let traffic = channels.entry(letter.channel()).or_default();
            let pushes = matches!(effect, Effect::Push(_));
            if pushes { &mut traffic.pushed } else { &mut traffic.popped }
                .push(game.stand_in(letter));
            traffic.emptied |= traffic.content.is_empty()
                || traffic.content.len() + traffic.pushed.len() == traffic.popped.len();
        }
        let periodic = |Traffic { content, pushed, popped, emptied }: &Traffic| {
            let supply = content.iter().chain(pushed.iter().cycle());
            let enough = content.len() + pushed.len() + popped.len();
            (pushed.len() == popped.len() || pushed.len() > popped.len() && !emptied)
                && supply.zip(popped.iter().cycle()).take(enough).all(|(a, b)| a == b)
        };
        channels.values().all(periodic) && (!game.observes || self.keeps_order(&channels))
    }

    /// Whether the oldest `?` letter of any set of peers is from the same peer in every round: the
    /// channels that are never popped come first, and the others end in the order that they began.
    fn keeps_order(&self, channels: &BTreeMap<Channel, Traffic>) -> bool {
        let moves = |channel: &Channel| !channels[channel].popped.is_empty();
        let unread = |letter: &Letter| (letter.way() == Way::Unread).then(|| letter.channel());
        let before: Vec<Channel> = self.word.iter().filter_map(unread).collect();
        let (settled, rest) =
            before.split_at(before.iter().position(moves).unwrap_or(before.len()));
        let mut first = Channels::default();
        settled.iter().for_each(|&channel| first.add(channel));
        if !rest.iter().all(|channel| moves(channel) || first.has(*channel)) {
            return false;
        }

        let pushed = self.effects.iter().filter_map(|effect| match effect {
            Effect::Push(letter) => unread(letter),
            _ => None,
        });
        let mut counts: BTreeMap<Channel, usize> = BTreeMap::new();
        let stays = |channel: &Channel| {
            let count = counts.entry(*channel).or_default();
            *count += 1;
            *count > channels[channel].popped.len()
        };
        let after: Vec<_> =
            rest.iter().copied().chain(pushed).filter(moves).filter(stays).collect();
        counts.len() <= 1 || rest.iter().copied().filter(moves).eq(after)
    }
}
