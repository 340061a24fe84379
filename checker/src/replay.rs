//! Replays a play against the rules, on the caller's own machines and with plain queues.
//! Only a play that really ends in a failure, or really repeats, becomes a counterexample.

use std::{
    collections::{BTreeMap, VecDeque},
    hash::Hash,
};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Action, Counterexample, Fault, Kind, StateId, Step,
    explore::{Pick, Play},
    game::{
        Among, Channel, Effect, Failure, Game, Letter, Move, Position, Way, Word, endless::Stretch,
        is_early,
    },
    machine::{Edge, Label, Peer},
};

/// For each channel, its letters, each with the position in the run of the step that pushed it.
#[derive(Default)]
struct Queues(BTreeMap<Channel, VecDeque<(usize, Letter)>>);

impl Queues {
    fn oldest_first(&self) -> Vec<(usize, Letter)> {
        let mut letters: Vec<_> = self.0.values().flatten().copied().collect();
        letters.sort_unstable();
        letters
    }

    fn position(&self, letter: Letter) -> Option<usize> {
        Some(self.0.get(&letter.channel())?.front()?.0)
    }
}

impl Word for Queues {
    fn first(&mut self, among: Among) -> Option<Letter> {
        let fronts = self.0.values().filter_map(VecDeque::front);
        fronts.filter(|(_, letter)| among.has(*letter)).min().map(|&(_, letter)| letter)
    }

    fn sends(&mut self) -> usize {
        let sent = self.0.iter().filter(|(channel, _)| channel.way() == Way::Sent);
        sent.map(|(_, queue)| queue.len()).sum()
    }

    fn outcomes<T: Copy + Eq + Hash>(&mut self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T> {
        vec![self.oldest_first().into_iter().map(|(_, letter)| letter).fold(start, read)]
    }
}

struct Replay<'g> {
    game: &'g Game,
    at: Position,
    /// Where the subtype is, or where it was when the rules made it give up.
    state: StateId,
    queues: Queues,
    /// The state that the supertype last left, and the label by which it did.
    last_step: Option<(StateId, Label)>,
    run: Vec<Step>,
    moves: Vec<Move>,
}

/// The run of `play` in `game`. `small` is the game in which it was found, whose machines those of
/// `game` fold onto. Only there does a stretch that repeats return to its position at once.
pub(crate) fn counterexample(game: &Game, small: &Game, play: &Play) -> Option<Counterexample> {
    let mut replay = Replay::new(game);
    let Some(repeats_from) = play.repeats_from else {
        let mut picks = play.picks.iter();
        loop {
            match replay.look() {
                Ok(()) => replay.take(*picks.next()?)?,
                Err(failure) => return replay.failure(failure),
            };
        }
    };
    let (stem, round) = play.picks.split_at_checked(repeats_from)?;

    let mut check = Replay::new(small);
    check.follow(stem)?;
    let (start, word) = (check.at, check.word());
    let effects = unexcused(check.follow(round)?)?;
    if check.at != start || !(Stretch { word: &word, effects: &effects }).repeats(small) {
        return None;
    }

    replay.follow(stem)?;
    let (from, word) = (replay.run.len(), replay.word());
    let effects = unexcused(replay.follow(round)?)?;
    let starved = Stretch { word: &word, effects: &effects }.starved()?;
    replay.starvation(starved, from)
}

fn unexcused(moves: Vec<Move>) -> Option<Vec<Effect>> {
    moves.into_iter().map(|taken| (!taken.excused).then_some(taken.effect)).collect()
}

impl<'g> Replay<'g> {
    fn new(game: &'g Game) -> Self {
        let (at, queues) = (game.start(), Queues::default());
        Self { game, at, state: at.p, queues, last_step: None, run: Vec::new(), moves: Vec::new() }
    }

    fn word(&self) -> Vec<Letter> {
        self.queues.oldest_first().into_iter().map(|(_, letter)| letter).collect()
    }

    fn look(&mut self) -> Result<(), Failure> {
        self.game.moves(self.at, &mut self.queues, &mut self.moves)
    }

    fn follow(&mut self, picks: &[Pick]) -> Option<Vec<Move>> {
        picks.iter().map(|&pick| self.look().ok().and_then(|()| self.take(pick))).collect()
    }

    fn take(&mut self, pick: Pick) -> Option<Move> {
        let taken = *self.moves.get(pick.index())?;
        match taken.effect {
            Effect::Pop(letter) => drop(self.queues.0.get_mut(&letter.channel())?.pop_front()),
            Effect::Push(letter) => {
                let queue = self.queues.0.entry(letter.channel()).or_default();
                queue.push_back((self.run.len(), letter));
            }
            Effect::Pass(_) | Effect::Silent => {}
        }
        if let Effect::Pop(letter) | Effect::Pass(letter) = taken.effect {
            self.last_step = Some((self.at.q, letter.label()));
        }
        self.run.extend(self.step(taken));
        self.at = taken.to;
        if self.at.p != self.game.given_up {
            self.state = self.at.p;
        }
        Some(taken)
    }

    /// What the subtype sees of a move.
    fn step(&self, taken: Move) -> Option<Step> {
        let game = self.game;
        let (sub, sup) = (&game.sub.states[self.at.p], &game.sup.states[self.at.q]);
        let letter = match taken.effect {
            Effect::Silent => return self.answer(taken.to.p),
            Effect::Pop(letter) | Effect::Push(letter) | Effect::Pass(letter) => letter,
        };
        let action = match (taken.effect, letter.way()) {
            (Effect::Pop(_), Way::Sent | Way::Early) => return None,
            (Effect::Push(_), Way::Sent) if is_early(sub, sup) => Action::SendEarly,
            (Effect::Push(_), Way::Sent) => Action::Send,
            (Effect::Push(_), Way::Early) => Action::ReceiveEarly,
            (Effect::Push(_), Way::Unread) => Action::Arrive,
            (_, Way::Sent) => Action::Omit,
            _ if self.at.p == game.given_up => Action::Arrive,
            _ if sub.kind.gives_up() => Action::Miss,
            _ => Action::Receive,
        };
        let mut step = self.message(self.state, action, letter.peer(), letter.label());
        if matches!(sub.kind, Kind::Poll | Kind::WaitAny) && action != Action::Arrive {
            let mut arms = sub.arms().iter().map(|arm| arm.to);
            step.state = arms.find(|&arm| game.sub.states[arm].peer == letter.peer())?;
            step.polled = true;
        }
        Some(step)
    }

    /// The step of a poll or an `expects` that goes on to `next` with no message.
    fn answer(&self, next: StateId) -> Option<Step> {
        let (state, game) = (self.at.p, self.game);
        let sub = &game.sub.states[state];
        let action = match sub.kind {
            _ if game.sup.states[self.at.q].kind == Kind::Abort => return None,
            Kind::Poll if next != game.given_up => Action::NothingYet,
            // If both answers lead the same way, neither matters.
            Kind::Expects if next == game.given_up || sub.edges[0].to == sub.edges[1].to => {
                return None;
            }
            Kind::Expects if next == sub.edges[0].to => Action::Expects,
            Kind::Expects => Action::ExpectsNot,
            _ => return None,
        };
        let polled = sub.kind == Kind::Poll;
        Some(Step { state, action, label: String::new(), peer: self.own_peer(), polled })
    }

    fn message(&self, state: StateId, action: Action, peer: Peer, label: Label) -> Step {
        let label = self.game.sub.labels[label].clone();
        Step { state, action, label, peer: self.name(peer), polled: false }
    }

    fn name(&self, peer: Peer) -> Option<String> {
        self.game.sub.peers.get(peer.index()).cloned()
    }

    /// The peer of the subtype's state, if it has just one.
    fn own_peer(&self) -> Option<String> {
        let sub = &self.game.sub;
        let state = match (sub.kind(self.at.p), &sub.states[self.at.p]) {
            (Kind::Poll | Kind::WaitAny, poll) if poll.arms().len() == 1 => poll.edges[0].to,
            _ => self.at.p,
        };
        sub.peer(state).map(str::to_owned)
    }

    fn send_early(&mut self, edge: Edge) -> usize {
        let peer = self.game.sub.states[self.state].peer;
        self.run.push(self.message(self.state, Action::SendEarly, peer, edge.label));
        self.state = edge.to;
        self.run.len() - 1
    }

    fn failure(mut self, Failure { fault, letter }: Failure) -> Option<Counterexample> {
        let game = self.game;
        let sup = &game.sup.states[self.at.q];
        let blamed = match (fault, letter) {
            (Fault::NotAllowed | Fault::NeverTaken | Fault::NeverRead, Some(letter)) => {
                self.queues.position(letter)
            }
            (Fault::PastBarrier, Some(letter)) => return self.past_barrier(letter),
            (Fault::NeverRead, None) => {
                let label = sup.edges.first()?.label;
                self.run.push(self.message(self.state, Action::Arrive, sup.peer, label));
                Some(self.run.len() - 1)
            }
            (Fault::TooFarAhead | Fault::AnyIsEarly | Fault::AfterAbort, _) => {
                Some(self.send_early(*game.sub.states[self.state].edges.first()?))
            }
            // The rule fails before the loop is entered: go round it once, to show it.
            (Fault::EndlessSends, _) => {
                let mut positions = FxHashMap::default();
                while !positions.contains_key(&self.state) {
                    let mut edges = game.sub.states[self.state].edges.iter();
                    let edge = *edges.find(|edge| game.sends_for_ever[edge.to])?;
                    positions.insert(self.state, self.send_early(edge));
                    self.state = next_endless_send(game, edge.to)?;
                }
                Some(positions[&self.state])
            }
            _ => None,
        };
        let peer = match (blamed, letter, fault) {
            (Some(blamed), ..) => self.run[blamed].peer.clone(),
            (_, Some(letter), _) => self.name(letter.peer()),
            (.., Fault::Unread | Fault::Unfinished | Fault::NeverSent) => self.name(sup.peer),
            _ => self.own_peer(),
        };
        let unhandled = letter
            .filter(|_| matches!(fault, Fault::Unhandled | Fault::UnhandledEarly))
            .map(|letter| game.sub.labels[letter.label()].clone());
        Some(Counterexample { peer, unhandled, ..self.conclude(fault, blamed) })
    }

    /// The supertype's last step has led to a barrier, and `early` was sent before it.
    fn past_barrier(mut self, early: Letter) -> Option<Counterexample> {
        let (blamed, (before, label)) = (self.queues.position(early)?, self.last_step?);
        self.at.q = before;
        Some(Counterexample {
            peer: self.run[blamed].peer.clone(),
            expected_labels: vec![self.game.sup.labels[label].clone()],
            ..self.conclude(Fault::PastBarrier, Some(blamed))
        })
    }

    /// The run repeats `from` a position, and `starved` is never popped.
    fn starvation(self, starved: Letter, from: usize) -> Option<Counterexample> {
        let round = || (from..self.run.len()).filter(|&step| !self.run[step].label.is_empty());
        let only_sends = self.game.sup.kind(self.at.q) == Kind::Receive
            && round().all(|step| self.run[step].action == Action::SendEarly);
        let (fault, blamed) = match starved.way() {
            Way::Unread => (Fault::NeverRead, self.queues.position(starved)?),
            _ if only_sends => (Fault::EndlessSends, round().next()?),
            _ => (Fault::NeverTaken, self.queues.position(starved)?),
        };
        let peer = self.run[blamed].peer.clone();
        Some(Counterexample {
            peer,
            repeats_from: Some(from),
            ..self.conclude(fault, Some(blamed))
        })
    }

    fn conclude(self, fault: Fault, blamed: Option<usize>) -> Counterexample {
        let (Game { sub, sup, .. }, q) = (self.game, self.at.q);
        let letters = self.queues.oldest_first();
        let positions = |sent| {
            let kept = letters.iter().filter(|(_, letter)| (letter.way() == Way::Sent) == sent);
            kept.map(|&(position, _)| position).collect()
        };
        let sends = fault == Fault::NeverSent && sub.kind(self.state) == Kind::Send;
        let stray_send = sub.edges(self.state).next().filter(|_| sends).map(|(label, _)| Step {
            state: self.state,
            action: Action::Send,
            label: label.unwrap_or_default().into(),
            peer: sub.peer(self.state).map(Into::into),
            polled: false,
        });
        Counterexample {
            stray_send: stray_send.map(Box::new),
            fault,
            run: self.run,
            state: self.state,
            blamed,
            unhandled: None,
            peer: None,
            expected: sup.kind(q),
            expected_labels: sup.edges(q).filter_map(|(label, _)| label.map(Into::into)).collect(),
            expected_peer: sup.peer(q).map(Into::into),
            phase: sub
                .phases(self.state)
                .next()
                .filter(|_| fault == Fault::NotAtPhase)
                .map(Into::into),
            outstanding: positions(true),
            out_of_step: positions(false),
            repeats_from: None,
        }
    }
}

/// The nearest send, through silent moves, from which sending can go on for ever.
fn next_endless_send(game: &Game, from: StateId) -> Option<StateId> {
    let mut seen = FxHashSet::default();
    let mut pending = VecDeque::from([from]);
    loop {
        let id = pending.pop_front()?;
        let state = &game.sub.states[id];
        let edges = match state.kind {
            Kind::Send => return Some(id),
            // A message is due, so the answer is yes.
            Kind::Expects => &state.edges[..1],
            _ => &state.edges[..],
        };
        let targets = edges.iter().map(|edge| edge.to);
        pending.extend(targets.filter(|&to| game.sends_for_ever[to] && seen.insert(to)));
    }
}
