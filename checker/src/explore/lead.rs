//! How far ahead a subtype can get.

use rustc_hash::FxHashMap;

use super::{Arrival, Configuration, Explorer, Outcome, Visit, VisitId, queues::View};
use crate::{
    Kind, Machine, Method, Proof, Protocol,
    budget::Budget,
    game::{Among, Effect, Game, Letter, Variant, Way, Word, endless::Stretch},
};

/// How many earlier visits of a position are tried as the start of a loop.
const EARLIER_VISITS: usize = 8;
const MAX_COMPARISONS: usize = 1 << 16;

/// The most early sends that a subtype can have outstanding.
///
/// ```
/// use overtake_checker::{Lead, Options, Verdict, check, lead};
///
/// let (sub, sup) = ("!b; ?a; end".parse()?, "?a; !b; end".parse()?);
/// let Verdict::Subtype(proof) = check(&sub, &sup, &Options::default()) else { panic!() };
/// assert_eq!(lead(&sub, &sup, &proof), Lead::Exactly(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lead {
    /// This many, and no more.
    Exactly(usize),
    /// Any number: it has a loop that gains on every round.
    Unbounded,
    /// This many were seen before the search stopped.
    AtLeast(usize),
}

/// How far ahead of `sup` its subtype `sub` can get.
///
/// The answer is exact after a proof by exploration of this direction. After another, the search is a brief one.
///
/// ```
/// use overtake_checker::{Lead, Options, Verdict, check, lead};
///
/// let turns = "rec X . !request; ?reply; X".parse()?;
/// let window = "!request; !request; rec X . !request; ?reply; X".parse()?;
/// let Verdict::Subtype(proof) = check(&window, &turns, &Options::default()) else { panic!() };
/// assert_eq!(lead(&window, &turns, &proof), Lead::Exactly(2));
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
pub fn lead(sub: &Machine, sup: &Protocol, proof: &Proof) -> Lead {
    let variant = Variant { max_ahead: None, fair: proof.fair };
    let game = Game::new(&sub.minimised(), &sup.minimised(), variant);
    let explored =
        if matches!(proof.method, Method::Exploration { .. }) { 2 * proof.steps } else { 0 };
    let brief = 3_000 + 32 * (game.sub.size() + game.sup.size()) as u64;
    let (mut explorer, mut budget) = (Explorer::new(&game), Budget::new(explored + brief));
    let mut turn = 256;
    loop {
        let outcome = budget.share(turn, |budget| explorer.search(budget));
        let (furthest, most) = explorer.furthest();
        match outcome {
            Ok(Outcome::Exhausted { .. }) => return Lead::Exactly(most),
            Err(_) if explorer.gains_for_ever(furthest) => return Lead::Unbounded,
            Err(_) if budget.left() > 0 => turn *= 2,
            _ => return Lead::AtLeast(most),
        }
    }
}

impl Explorer<'_> {
    /// The visit with the most early sends. A send that the supertype is ready for is not early.
    fn furthest(&self) -> (VisitId, usize) {
        let early = |(index, visit): (usize, &Visit)| {
            let Configuration { at, queue, .. } = visit.configuration;
            let sup = &self.game.sup.states[at.q];
            let ready = sup.kind != Kind::Receive
                && (!self.game.several
                    || View(&self.queues, queue).has(Among::one(Way::Sent, sup.peer)));
            (VisitId::new(index), if ready { 0 } else { self.queues.sends(queue) })
        };
        self.visits
            .iter()
            .enumerate()
            .map(early)
            .max_by_key(|&(_, early)| early)
            .unwrap_or((VisitId::new(0), 0))
    }

    /// Whether the run to `last` has a loop that pushes more than it pops, and can be repeated.
    ///
    /// A loop that begins with the queue `w`, pushes `u` and pops `v` can be repeated for ever if
    /// `w·u·u·…` is `v·v·…`. Two periodic words are equal once they agree for both their periods.
    fn gains_for_ever(&self, last: VisitId) -> bool {
        if self.game.several || self.game.observes {
            return self.gains_on_any_channel(last);
        }
        let (mut pushed, mut popped, mut comparisons): (Vec<Letter>, usize, usize) =
            (Vec::new(), 0, 0);
        let mut earlier: FxHashMap<_, Vec<(usize, usize)>> = FxHashMap::default();
        for Arrival { from, effect, .. } in self.path(last) {
            let earlier = earlier.entry(self.visits[from].configuration.at).or_default();
            for &(pushed_then, popped_then) in earlier.iter().rev().take(EARLIER_VISITS) {
                let (w, u, v) = (
                    &pushed[popped_then..pushed_then],
                    &pushed[pushed_then..],
                    &pushed[popped_then..popped],
                );
                if u.len() > v.len() && comparisons < MAX_COMPARISONS {
                    let length = w.len() + u.len() + v.len();
                    comparisons += length;
                    if w.iter()
                        .chain(u.iter().cycle())
                        .zip(v.iter().cycle())
                        .take(length)
                        .all(|(a, b)| a == b)
                    {
                        return true;
                    }
                }
            }
            earlier.push((pushed.len(), popped));
            match effect {
                Effect::Push(letter) => pushed.push(self.game.stand_in(letter)),
                Effect::Pop(_) => popped += 1,
                Effect::Pass(_) | Effect::Silent => {}
            }
        }
        false
    }

    /// The same for a word with several channels.
    fn gains_on_any_channel(&self, last: VisitId) -> bool {
        let path = self.path(last);
        let effects: Vec<Effect> = path.iter().map(|arrival| arrival.effect).collect();
        let configuration = |step: usize| self.visits[path[step].from].configuration;
        let mut earlier: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        let mut comparisons = 0;
        for end in 0..path.len() {
            let Configuration { at, queue, .. } = configuration(end);
            let earlier = earlier.entry(at).or_default();
            for &start in earlier.iter().rev().take(EARLIER_VISITS) {
                let before = configuration(start).queue;
                if self.queues.sends(queue) > self.queues.sends(before)
                    && comparisons < MAX_COMPARISONS
                {
                    let word = self.queues.letters(before);
                    comparisons += word.len() + end - start;
                    if (Stretch { word: &word, effects: &effects[start..end] }).repeats(self.game) {
                        return true;
                    }
                }
            }
            earlier.push(end);
        }
        false
    }
}
