//! Writes code that follows a part, more or less in turn, and makes mistakes in it.

use fastrand::Rng;

use super::{
    code::{Block, Cond, LoopId, Source, Stmt, Wait},
    protocols::{Channel, Label, Part, Position, Role},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// It does each step in its turn, so it never sends early.
    Patient,
    /// It sends early where it can, and uses no other form.
    Eager,
    Varied,
}

pub fn code(part: &Part, manner: Manner, rng: &mut Rng) -> Block {
    let fuel = match manner {
        Manner::Patient => 0,
        Manner::Eager => 6,
        Manner::Varied => rng.usize(2..=4),
    };
    let feeds = manner == Manner::Varied && rng.u8(..3) == 0;
    let (open, loops) = Default::default();
    Writer { part, rng, manner, fuel, feeds, open, loops }.walk(&Position::default())
}

struct Writer<'a> {
    part: &'a Part,
    rng: &'a mut Rng,
    manner: Manner,
    /// How many more forms may be used, beyond those that the part calls for.
    fuel: usize,
    feeds: bool,
    /// The position at the head of each enclosing loop, and whether anything goes back there.
    open: Vec<(Position, LoopId, bool)>,
    loops: usize,
}

impl Writer<'_> {
    fn new_loop(&mut self) -> LoopId {
        self.loops += 1;
        self.loops
    }

    /// Code from `at` on, which ends in a jump on every path.
    fn walk(&mut self, at: &Position) -> Block {
        if let Some((_, id, is_used)) = self.open.iter_mut().find(|open| open.0 == *at) {
            *is_used = true;
            return vec![Stmt::Continue(*id)];
        }
        let Some(due) = self.part.due(at) else {
            return self.feeds.then_some(Stmt::Flush).into_iter().chain([Stmt::Return]).collect();
        };
        let id = self.new_loop();
        self.open.push((at.clone(), id, false));
        let body = self.form(at, due).unwrap_or_else(|| self.in_turn(at, due));
        if self.open.pop().is_some_and(|open| open.2) { vec![Stmt::Loop(id, body)] } else { body }
    }

    fn form(&mut self, at: &Position, due: Channel) -> Option<Block> {
        self.fuel = self.fuel.checked_sub(1)?;
        let mut channels: Vec<Channel> = self.part.messages().iter().map(|it| it.0).collect();
        self.rng.shuffle(&mut channels);
        let form = match if self.manner == Manner::Eager { 0 } else { self.rng.u8(..10) } {
            0 | 1 => channels.iter().find_map(|&channel| self.early_send(at, due, channel)),
            2 | 3 => channels.iter().find_map(|&channel| self.other_peer(at, due, channel)),
            4 | 5 => channels.iter().find_map(|&channel| self.poll(at, due, channel)),
            6 => {
                let (Channel::To(peer) | Channel::From(peer)) = channels[0];
                // It may take any message that is due for one from this peer.
                let confuses = matches!(due, Channel::From(_)) && self.rng.bool();
                let cond = Cond::Expects(peer, confuses || due == Channel::From(peer));
                Some(vec![Stmt::If(cond, self.in_turn(at, due), vec![Stmt::Return])])
            }
            _ => self.burst(at, due).or_else(|| {
                channels.iter().find_map(|&channel| match due {
                    Channel::To(_) => self.poll(at, due, channel),
                    Channel::From(_) => self.other_peer(at, due, channel),
                })
            }),
        };
        self.fuel += usize::from(form.is_none());
        form
    }

    fn send(&mut self, to: Role, label: Label) -> Stmt {
        Stmt::Send { to, label, is_fed: self.feeds && self.rng.u8(..4) > 0 }
    }

    /// The arm for each move, and the code that follows them all if they lead to one place.
    fn arms(&mut self, moves: Vec<(Label, Position)>) -> (Vec<(Label, Block)>, Block) {
        if !moves.is_empty() && moves.iter().all(|it| it.1 == moves[0].1) {
            return (moves.iter().map(|it| (it.0, Vec::new())).collect(), self.walk(&moves[0].1));
        }
        (moves.into_iter().map(|(label, next)| (label, self.walk(&next))).collect(), Vec::new())
    }

    fn in_turn(&mut self, at: &Position, due: Channel) -> Block {
        let (arms, rest) = self.arms(self.part.moves(at));
        let first = match due {
            Channel::From(from) => {
                vec![Stmt::Listen(vec![Source { from, enabled: Cond::True, arms }], Wait::Receive)]
            }
            Channel::To(to) => {
                let ways = arms.into_iter().map(|arm| [vec![self.send(to, arm.0)], arm.1].concat());
                ways.reduce(either).unwrap_or(vec![Stmt::Fail])
            }
        };
        [first, rest].concat()
    }

    fn early_send(&mut self, at: &Position, due: Channel, channel: Channel) -> Option<Block> {
        let Channel::To(to) = channel else { return None };
        let ways = self.part.next_on(at, channel, |_| true);
        let lead = if self.manner == Manner::Eager { 1 } else { 2 };
        let mut labels = ways.first().filter(|_| channel != due && at.ahead.len() < lead)?.clone();
        labels.retain(|label| ways.iter().all(|way| way.contains(label)));
        if self.manner == Manner::Varied {
            labels = Vec::from_iter(self.rng.choice(labels));
        }
        let mut branches = Vec::new();
        for &label in &labels {
            let next = self.part.after(at, channel, label)?;
            branches.push([vec![self.send(to, label)], self.walk(&next)].concat());
        }
        // The other labels are kept, or many loops would have no way out.
        if !labels.is_empty() && labels.len() < ways[0].len() {
            branches.push(self.in_turn(at, due));
        }
        branches.into_iter().reduce(either)
    }

    /// A receive that handles whatever can be next from a peer, if anything can.
    fn source(&mut self, at: &Position, from: Role) -> Option<Source> {
        let mut labels = self.part.next_on(at, Channel::From(from), |_| true).concat();
        labels.sort_unstable();
        labels.dedup();
        let arm = |label| {
            let next = self.part.after(at, Channel::From(from), label);
            (label, next.map_or(vec![Stmt::Fail], |next| self.walk(&next)))
        };
        let arms: Vec<_> = labels.into_iter().map(arm).collect();
        (!arms.is_empty()).then_some(Source { from, enabled: Cond::True, arms })
    }

    /// Receives from a peer that is not the first, or from whichever of the two is ready.
    fn other_peer(&mut self, at: &Position, due: Channel, channel: Channel) -> Option<Block> {
        let (Channel::From(first), Channel::From(other)) = (due, channel) else { return None };
        let ways = self.part.next_on(at, channel, |step| matches!(step, Channel::From(_)));
        if first == other || (ways.iter().any(Vec::is_empty) && self.rng.u8(..8) > 0) {
            return None;
        }
        let mut sources = vec![self.source(at, other)?];
        if self.rng.bool() {
            return Some(vec![Stmt::Listen(sources, Wait::Receive)]);
        }
        sources.extend(self.source(at, first));
        Some(vec![Stmt::Listen(sources, Wait::Select(None))])
    }

    fn poll(&mut self, at: &Position, due: Channel, channel: Channel) -> Option<Block> {
        let Channel::From(from) = channel else { return None };
        let mut source = self.source(at, from)?;
        // Only a peer that sends early can show up this mistake.
        if channel != due && self.rng.u8(..4) == 0 {
            source.arms.remove(self.rng.usize(..source.arms.len()));
        }
        // To try again is right only if the message is sure to come.
        let retries = self.rng.u8(..8) < if channel == due { 6 } else { 1 };
        let nothing = if retries { self.walk(at) } else { self.in_turn(at, due) };
        Some(vec![self.polling(source, nothing)])
    }

    fn polling(&mut self, mut source: Source, nothing: Block) -> Stmt {
        let conds = [Cond::True, Cond::Opaque, Cond::Expects(source.from, true)];
        let wait = match self.rng.u8(..4) {
            0 => Wait::Try(nothing),
            1 => Wait::Timeout(nothing),
            _ => {
                source.enabled = conds[self.rng.usize(..3)];
                let enabled = if self.rng.u8(..3) == 0 { Cond::Opaque } else { Cond::True };
                Wait::Select(Some((enabled, nothing)))
            }
        };
        Stmt::Listen(vec![source], wait)
    }

    /// Any number of requests in flight, with `expects` in place of a counter.
    fn burst(&mut self, at: &Position, due: Channel) -> Option<Block> {
        let Channel::To(to) = due else { return None };
        let (label, from, replies) =
            self.part.moves(at).into_iter().find_map(|(label, next)| {
                let Channel::From(from) = self.part.due(&next)? else { return None };
                let replies = self.part.moves(&next);
                replies.iter().any(|reply| reply.1 == *at).then_some((label, from, replies))
            })?;
        let arms = replies.iter().map(|reply| (reply.0, Vec::new())).collect();
        let source = Source { from, enabled: Cond::True, arms };
        let (id, request) = (self.new_loop(), vec![self.send(to, label)]);
        let (leave, expects) = (vec![Stmt::Break(id)], Cond::Expects(from, true));
        let receive = vec![Stmt::Listen(vec![source.clone()], Wait::Receive)];
        let drain = vec![Stmt::If(expects, receive, leave.clone())];
        let mut block = match self.rng.u8(..4) {
            0 => vec![
                Stmt::Loop(id, vec![Stmt::If(Cond::Opaque, request, leave)]),
                Stmt::Loop(id, drain),
            ],
            1 => vec![Stmt::Loop(id, vec![Stmt::If(Cond::Opaque, request, drain)])],
            _ => {
                let idle = vec![Stmt::If(
                    Cond::Opaque,
                    request,
                    vec![Stmt::If(expects, Vec::new(), leave)],
                )];
                vec![Stmt::Loop(id, vec![self.polling(source, idle)])]
            }
        };
        // It may leave as soon as it has sent its requests.
        if self.rng.u8(..6) == 0 {
            block.insert(1, Stmt::Return);
        }
        block.extend(self.in_turn(at, due));
        Some(block)
    }
}

fn either(one: Block, other: Block) -> Block {
    vec![Stmt::If(Cond::Opaque, one, other)]
}

fn size(block: &mut Block) -> usize {
    block.iter_mut().map(|stmt| 1 + stmt.blocks().into_iter().map(size).sum::<usize>()).sum()
}

/// Makes one change, which may well be harmless.
pub fn mutate(body: &mut Block, part: &Part, rng: &mut Rng) {
    let mut place = rng.usize(..size(body));
    visit(body, &mut place, &mut |block, index| change(block, index, part, rng));
}

/// Calls `action` on the statement that has `place` others before it. False if there is none.
fn visit(block: &mut Block, place: &mut usize, action: &mut impl FnMut(&mut Block, usize)) -> bool {
    (0..block.len()).any(|index| {
        let Some(fewer) = place.checked_sub(1) else {
            action(block, index);
            return true;
        };
        *place = fewer;
        block[index].blocks().into_iter().any(|inner| visit(inner, place, action))
    })
}

fn change(block: &mut Block, index: usize, part: &Part, rng: &mut Rng) {
    let Some((channel, other)) = rng.choice(part.messages()) else { return };
    let (Channel::To(peer) | Channel::From(peer)) = channel;
    let cond = [Cond::Opaque, Cond::Expects(peer, rng.bool())][rng.usize(..2)];
    let is_last = index + 1 == block.len();
    match (&mut block[index], rng.u8(..8), channel) {
        (_, 0, _) if !is_last => block.swap(index, index + 1),
        (_, 1, Channel::To(to)) => {
            block.insert(index, Stmt::Send { to, label: other, is_fed: false })
        }
        (_, 1, Channel::From(from)) => {
            let source = Source { from, enabled: Cond::True, arms: vec![(other, Vec::new())] };
            block.insert(index, Stmt::Listen(vec![source], Wait::Receive));
        }
        (_, 2, _) => block.insert(index, Stmt::If(cond, vec![Stmt::Fail], Vec::new())),
        (Stmt::Listen(..) | Stmt::Loop(..), 7, _) => block.insert(index, Stmt::Return),
        (Stmt::Send { is_fed, .. }, 3 | 4, _) => *is_fed = true,
        (Stmt::Send { to, label, .. }, _, Channel::To(_)) => (*to, *label) = (peer, other),
        (Stmt::Listen(sources, _), 3 | 4, _) => drop(sources[0].arms.pop()),
        (Stmt::Listen(_, wait @ Wait::Receive), 5, _) => *wait = Wait::Try(Vec::new()),
        (Stmt::Listen(sources, Wait::Select(_)), 5, _) => sources[0].enabled = cond,
        (Stmt::Listen(_, wait @ (Wait::Try(_) | Wait::Timeout(_))), ..) => *wait = Wait::Receive,
        (Stmt::Listen(_, Wait::Select(Some(rival))), ..) => rival.0 = cond,
        (Stmt::If(old, ..), ..) => *old = cond,
        (Stmt::Continue(_) | Stmt::Break(_), ..) => block[index] = Stmt::Return,
        _ => drop(block.remove(index)),
    }
}
