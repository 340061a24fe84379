//! Writes a program that follows a protocol, since nearly all random programs are plainly wrong.
//!
//! Each block is written from a position, and ends in a jump on every path. An enclosing loop
//! offers *exits*: the jump to take on reaching a given position.

use std::mem;

use fastrand::Rng;

use super::{
    position::Position,
    program::*,
    protocols::{Label, Protocol, has_payload},
    tidy,
};

const MAX_EARLY: usize = 2;

pub fn program(protocol: &Protocol, rng: &mut Rng) -> Program {
    let mut writer = Writer::new(protocol, rng);
    let body = tidy::ending_in(writer.walk(&Position::default()), &Stmt::Return(0));
    let main = Function { returns: Returns::Unit, fails: Fails::Plainly, body, returns_to: None };
    Program { home: Home::Parameter, start: 0, main, helpers: writer.helpers }
}

/// A program that begins at a phase, in any home, and hands on, lends and hangs up.
pub fn phased_program(protocol: &Protocol, rng: &mut Rng) -> Program {
    let leave = [Leave::Return, Leave::Break, Leave::Continue][rng.usize(..3)];
    let home = [Home::Parameter, Home::Field, Home::Let(leave)][rng.usize(..3)];
    let phases = protocol.phases();
    let (start, borrows) = (phases[rng.usize(..phases.len() - 1)], rng.bool());
    let mut writer = Writer { home: Some((home, start)), ..Writer::new(protocol, rng) };
    let main = writer.checked(start, borrows);
    Program { home, start, main, helpers: writer.helpers }
}

struct Writer<'a> {
    protocol: &'a Protocol,
    rng: &'a mut Rng,
    /// How many more forms may be used, beyond those that the protocol calls for.
    fuel: usize,
    loops: usize,
    helpers: Vec<Function>,
    scope: Scope,
    /// Those of `main`, in a program that uses phases.
    home: Option<(Home, Phase)>,
}

/// What belongs to the function being written.
#[derive(Default)]
struct Scope {
    exits: Vec<(Position, Block)>,
    flags: usize,
    /// In a helper, the position at which each outcome leaves its caller.
    outcomes: Option<Vec<Position>>,
    /// This helper goes on until it is back where it began, or at the end.
    comes_back: bool,
    /// The phase at which this function came to own the endpoint.
    owns_from: Option<Phase>,
    returns_to: Option<Phase>,
}

impl<'a> Writer<'a> {
    fn new(protocol: &'a Protocol, rng: &'a mut Rng) -> Self {
        let (fuel, scope) = (rng.usize(1..=5), Scope::default());
        Self { protocol, rng, fuel, loops: 0, helpers: Vec::new(), scope, home: None }
    }

    /// A function that is checked by itself.
    fn checked(&mut self, start: Phase, borrows: bool) -> Function {
        let (owns_from, returns_to) = ((!borrows).then_some(start), borrows.then_some(start));
        let inner = Scope { owns_from, returns_to, ..Scope::default() };
        let outer = mem::replace(&mut self.scope, inner);
        let at = Position { state: start, early: Vec::new() };
        let mut body = Vec::from_iter(self.one_in(5).then(|| self.loan(&at)));
        body.extend(self.shape(&at));
        self.scope = outer;
        let body = tidy::ending_in(body, &Stmt::Return(0));
        Function { returns: Returns::Unit, fails: Fails::Plainly, body, returns_to }
    }

    /// Now and then, code that uses a phase. It may overlook an early send, as people do.
    fn phased(&mut self, at: &Position) -> Option<Block> {
        let (home, _) = self.home?;
        let replaceable = self.scope.owns_from.filter(|_| home == Home::Field);
        if let Some(state) = replaceable.or(self.scope.returns_to)
            && self.one_in(12)
            && self.spend()
        {
            // It may go on as if the old session were still there.
            let next = if self.one_in(3) { at } else { &Position { state, early: Vec::new() } };
            return Some([vec![Stmt::Replace(state)], self.walk(next)].concat());
        }
        let rests =
            self.protocol.phases().contains(&at.state) && (at.early.is_empty() || self.one_in(2));
        if rests && self.scope.returns_to == Some(at.state) && !self.one_in(4) {
            return Some(vec![Stmt::Return(0)]);
        }
        if (at.is_end(self.protocol) && self.scope.returns_to.is_some()) || self.one_in(30) {
            return Some(vec![Stmt::HangUp, Stmt::Return(0)]);
        }
        if !rests || !self.one_in(3) {
            return None;
        }
        if self.scope.owns_from.is_some() && self.rng.bool() {
            let ways = [HandOn::At(at.state), HandOn::Move, HandOn::Closure];
            // It may overlook that a move hands on at the phase that the endpoint came in at.
            let moves = self.scope.owns_from == Some(at.state) || self.one_in(2);
            let count = if moves { ways.len() } else { 1 };
            return Some(vec![Stmt::HandOn(ways[self.rng.usize(..count)])]);
        }
        if self.scope.returns_to.is_some() && self.one_in(3) {
            return Some(vec![Stmt::HandOn(HandOn::Loan(at.state))]);
        }
        Some([vec![self.loan(at)], self.walk(at)].concat())
    }

    fn loan(&mut self, at: &Position) -> Stmt {
        // A method is an exchange only at the phase of its field.
        let fits = !at.is_end(self.protocol)
            && self.home.is_some_and(|(home, start)| home != Home::Field || at.state == start);
        let loan = if fits && self.spend() {
            let exchange = self.checked(at.state, true);
            self.helpers.push(exchange);
            Loan::Exchange(self.helpers.len() - 1)
        } else {
            Loan::AtMut(at.state)
        };
        Stmt::Lend(loan, self.on_error())
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn spend(&mut self) -> bool {
        let spent = self.fuel > 0 && !self.one_in(3);
        self.fuel -= usize::from(spent);
        spent
    }

    fn new_loop(&mut self) -> LoopId {
        self.loops += 1;
        self.loops
    }

    fn new_flag(&mut self) -> Flag {
        self.scope.flags += 1;
        (self.scope.flags - 1) % FLAGS
    }

    fn on_error(&mut self) -> OnError {
        let rare = [OnError::MapErr, OnError::Unwrap, OnError::Ignore];
        rare.get(self.rng.usize(..8)).copied().unwrap_or(OnError::Try)
    }

    fn condition(&mut self) -> Cond {
        let opaque = || Box::new(Cond::Opaque);
        match self.rng.u8(..8) {
            0 => Cond::Not(opaque()),
            1 => Cond::And(opaque(), opaque()),
            2 => Cond::Or(Box::new(Cond::Flag(FLAGS - 1)), opaque()),
            _ => Cond::Opaque,
        }
    }

    /// A position that is a few messages on.
    fn ahead(&mut self, at: &Position) -> Position {
        (0..self.rng.u8(1..=3)).fold(at.clone(), |at, _| {
            self.rng.choice(at.moves(self.protocol)).map_or(at, |(_, next)| next)
        })
    }

    fn walk(&mut self, at: &Position) -> Block {
        if let Some(block) = self.phased(at) {
            return block;
        }
        if let Some((_, exit)) = self.scope.exits.iter().rfind(|exit| exit.0 == *at) {
            return exit.clone();
        }
        let (ended, stops) = (at.is_end(self.protocol), self.fuel == 0 || self.one_in(2));
        match &mut self.scope.outcomes {
            None if ended => return vec![Stmt::Return(0)],
            Some(outcomes) if ended || (stops && !self.scope.comes_back) => {
                if !outcomes.contains(at) && outcomes.len() < Returns::Enum.outcomes() {
                    outcomes.push(at.clone());
                }
                let outcome = outcomes.iter().position(|outcome| outcome == at);
                return [self.early_exit(), vec![outcome.map_or(Stmt::Fail, Stmt::Return)]]
                    .concat();
            }
            _ => {}
        }
        self.shape(at)
    }

    /// Code that starts at `at`, and is left by one of `exits` or by an outer one.
    fn inside(&mut self, at: &Position, exits: Vec<(Position, Block)>) -> Block {
        let outer = self.scope.exits.len();
        self.scope.exits.extend(exits);
        let body = match at.is_end(self.protocol) {
            true => self.walk(at),
            false if self.spend() => self.form(at),
            false => self.operation(at),
        };
        self.scope.exits.truncate(outer);
        body
    }

    /// Opens a loop, in case the protocol comes back here.
    fn shape(&mut self, at: &Position) -> Block {
        if self.spend() {
            return self.form(at);
        }
        let id = self.new_loop();
        let body = self.inside(at, vec![(at.clone(), vec![Stmt::Continue(id)])]);
        tidy::looped(id, Loop::Forever, body)
    }

    fn form(&mut self, at: &Position) -> Block {
        let id = self.new_loop();
        let again = (at.clone(), vec![Stmt::Continue(id)]);
        let (mut block, next) = match self.rng.u8(..14) {
            0 => {
                let kind = match self.rng.u8(..3) {
                    0 => Loop::ForEach,
                    1 => Loop::Range(self.rng.usize(..4)),
                    _ => Loop::While(self.condition()),
                };
                (tidy::looped(id, kind, self.inside(at, vec![again])), at.clone())
            }
            1 => {
                let next = self.ahead(at);
                let body = self.inside(at, vec![again, (next.clone(), vec![Stmt::Break(id)])]);
                (tidy::looped(id, Loop::Forever, body), next)
            }
            2 => {
                let (done, next) = (self.new_flag(), self.ahead(at));
                let last = (next.clone(), vec![set(done, true), Stmt::Continue(id)]);
                let kind = Loop::While(Cond::Not(Box::new(Cond::Flag(done))));
                let repeat = tidy::looped(id, kind, self.inside(at, vec![again, last]));
                ([vec![set(done, false)], repeat].concat(), next)
            }
            3 => return self.remembered(at, id),
            4..=6 | 12 | 13 => return self.call(at, id),
            7 => (vec![self.aside()], at.clone()),
            8 => return vec![Stmt::If(self.condition(), self.shape(at), self.shape(at))],
            _ => match self.rng.choice(at.round_trips(self.protocol)) {
                Some((request, waiting)) => (self.window(request, &waiting, id), at.clone()),
                None => return self.while_let(at, id),
            },
        };
        block.extend(if next == *at { self.shape(at) } else { self.walk(&next) });
        block
    }

    /// A statement that does not use the channel.
    fn aside(&mut self) -> Stmt {
        match self.rng.u8(..5) {
            0 => Stmt::MayFail,
            1 => Stmt::If(self.condition(), vec![Stmt::Fail], Vec::new()),
            2 => Stmt::If(self.condition(), vec![Stmt::Panic], Vec::new()),
            3 => Stmt::Set(FLAGS - 1, Cond::Literal(true), Write::Borrow),
            _ => Stmt::Set(FLAGS - 1, Cond::Literal(true), Write::Closure),
        }
    }

    /// Two ways join, and only a flag tells them apart.
    fn remembered(&mut self, at: &Position, id: LoopId) -> Block {
        let (flag, yes, no) = (self.new_flag(), self.ahead(at), self.ahead(at));
        let exits = vec![
            (yes.clone(), vec![set(flag, true), Stmt::Break(id)]),
            (no.clone(), vec![Stmt::Break(id)]),
        ];
        let first = tidy::looped(id, Loop::Block, self.inside(at, exits));
        let second = Stmt::If(Cond::Flag(flag), self.walk(&yes), self.walk(&no));
        [vec![set(flag, false)], first, vec![second]].concat()
    }

    /// Now and then, a way to leave a helper early.
    fn early_exit(&mut self) -> Block {
        match self.rng.u8(..6) {
            0 => vec![Stmt::MayFail],
            1 => vec![Stmt::If(Cond::Opaque, vec![Stmt::Fail], Vec::new())],
            _ => Vec::new(),
        }
    }

    /// What follows an early exit. Only some of these are right if the endpoint lives.
    fn recovery(&mut self, at: &Position, retry: LoopId) -> Block {
        match self.rng.u8(..6) {
            0 | 1 => Vec::new(),
            2 => vec![Stmt::Fail],
            3 => self.walk(at),
            _ => vec![Stmt::Continue(retry)],
        }
    }

    fn call(&mut self, at: &Position, retry: LoopId) -> Block {
        let comes_back = !at.round_trips(self.protocol).is_empty() && self.rng.bool();
        let inner = Scope { outcomes: Some(Vec::new()), comes_back, ..Scope::default() };
        let outer = mem::replace(&mut self.scope, inner);
        let body = match comes_back {
            false => [self.early_exit(), self.shape(at)].concat(),
            // It can fail when it is back where it began, which is survived only at a phase.
            true => {
                self.scope.outcomes = Some(vec![at.clone()]);
                self.inside(at, vec![(at.clone(), vec![Stmt::MayFail, Stmt::Return(0)])])
            }
        };
        let body = tidy::ending_in(body, &Stmt::Return(0));
        let outcomes = mem::replace(&mut self.scope, outer).outcomes.unwrap_or_default();
        let returns = match outcomes.len() {
            0 | 1 => Returns::Unit,
            2 => [Returns::Bool, Returns::Option, Returns::Enum][self.rng.usize(..3)],
            _ => Returns::Enum,
        };
        let helper = self.helpers.len();
        let fails = [Fails::Plainly, Fails::ByVariable, Fails::ByMacro, Fails::WithNone]
            [self.rng.usize(..4)];
        self.helpers.push(Function { returns, fails, body, returns_to: None });
        let mut arms: Vec<Block> = outcomes.iter().map(|next| self.walk(next)).collect();
        arms.resize(returns.outcomes(), vec![Stmt::Panic]);
        if returns == Returns::Bool && fails != Fails::WithNone && !comes_back && !self.one_in(3) {
            return vec![Stmt::If(Cond::Call(helper), arms.remove(1), arms.remove(0))];
        }
        let on_error = if (comes_back && self.rng.bool()) || self.one_in(3) {
            OnError::Ignore
        } else {
            self.on_error()
        };
        let race = *[Race::Timeout, Race::Select].get(self.rng.usize(..6)).unwrap_or(&Race::None);
        let rest = if returns == Returns::Unit { mem::take(&mut arms[0]) } else { Vec::new() };
        let mut call = Call { helper, on_error, race, arms, recovery: Vec::new() };
        if call.can_recover() {
            call.recovery = self.recovery(at, retry);
        }
        tidy::looped(retry, Loop::Forever, [vec![Stmt::Call(call)], rest].concat())
    }

    /// Several requests in flight, by `pipeline` or by two counted loops.
    fn window(&mut self, request: Label, waiting: &Position, id: LoopId) -> Block {
        let replies = waiting.moves(self.protocol).into_iter();
        let mut arms: Vec<Arm> =
            replies.map(|(reply, _)| Arm::new(Pattern::Labels(vec![reply]), Vec::new())).collect();
        let (message, on_error) = (Message::Label(request), self.on_error());
        if self.rng.bool() {
            let reaction = [Stmt::Fail, set(self.rng.usize(..FLAGS), true)];
            let arm = self.rng.usize(..arms.len());
            arms[arm].body = Some(reaction.get(self.rng.usize(..3)).cloned().into_iter().collect());
            return vec![Stmt::Pipeline(message, arms, on_error)];
        }
        let rounds = Loop::Range(self.rng.usize(1..=4));
        let receive = Stmt::Receive(Receive { wait: Wait::Match(OnError::Try), arms });
        vec![
            Stmt::Loop(id, rounds.clone(), vec![Stmt::Send(message, on_error)]),
            Stmt::Loop(id, rounds, vec![receive]),
        ]
    }

    /// The label that ends a `while let` is lost, so it has to be the only other one.
    fn while_let(&mut self, at: &Position, id: LoopId) -> Block {
        let mut moves = at.moves(self.protocol);
        let (Some((_, after)), Some((_, next))) = (moves.pop(), moves.first()) else {
            return self.shape(at);
        };
        if self.protocol.0[at.state].ours {
            return self.shape(at);
        }
        self.scope.exits.push((at.clone(), vec![Stmt::Continue(id)]));
        let body = self.walk(next);
        self.scope.exits.pop();
        let pattern = Pattern::Labels(moves.iter().map(|(label, _)| *label).collect());
        [tidy::looped(id, Loop::WhileLet(pattern), body), self.walk(&after)].concat()
    }

    fn operation(&mut self, at: &Position) -> Block {
        if self.protocol.0[at.state].ours {
            return self.send(at);
        }
        if at.early.len() < MAX_EARLY
            && self.spend()
            && let Some(label) = self.rng.choice(self.protocol.labels(true))
        {
            return self.sending(Message::Label(label), &at.sending_early(label));
        }
        self.receive(at)
    }

    fn sending(&mut self, message: Message, next: &Position) -> Block {
        [vec![Stmt::Send(message, self.on_error())], self.walk(next)].concat()
    }

    fn send(&mut self, at: &Position) -> Block {
        let mut moves = at.moves(self.protocol);
        self.rng.shuffle(&mut moves);
        // The way to the end is always kept, or many programs would never finish.
        moves.sort_by_key(|(_, next)| !next.is_end(self.protocol));
        if self.one_in(4) {
            moves.truncate(self.rng.usize(1..=moves.len()));
        }
        let mut ways = Vec::new();
        while let Some((label, next)) = moves.pop() {
            let message = match moves.pop_if(|other| other.1 == next && self.rng.bool()) {
                Some((other, _)) => Message::If(self.condition(), label, other),
                None => Message::Label(label),
            };
            ways.push(self.sending(message, &next));
        }
        match ways.len() {
            1 => ways.remove(0),
            2 => vec![Stmt::If(self.condition(), ways.remove(0), ways.remove(0))],
            _ => vec![Stmt::Match(ways)],
        }
    }

    fn receive(&mut self, at: &Position) -> Block {
        let mut moves = at.moves(self.protocol);
        self.rng.shuffle(&mut moves);
        let mut arms = Vec::new();
        while let Some((label, next)) = moves.pop() {
            let mut labels = vec![label];
            labels.extend(moves.pop_if(|other| other.1 == next && self.rng.bool()).map(|m| m.0));
            let pattern = Pattern::Labels(labels);
            match self.rng.u8(..20) {
                0 if has_payload(label) => {
                    arms.push(Arm::new(Pattern::Zero(label), self.walk(&next)));
                }
                1 => {
                    let guard = Some(self.condition());
                    arms.push(Arm { guard, ..Arm::new(pattern.clone(), self.walk(&next)) });
                }
                _ => {}
            }
            let pattern = if moves.is_empty() && self.one_in(3) { Pattern::Any } else { pattern };
            arms.push(Arm::new(pattern, self.walk(&next)));
        }
        if self.one_in(8) {
            arms.push(Arm { pattern: Pattern::Any, guard: None, body: None });
        }
        let on_error = if self.one_in(5) { OnError::Unwrap } else { OnError::Try };
        let can_retry = self.scope.exits.iter().any(|exit| exit.0 == *at);
        let wait = match self.rng.u8(..10) {
            0 => Wait::Result,
            1 => Wait::Later(vec![self.aside()]),
            2 if can_retry => Wait::Timeout(self.walk(at)),
            3 if can_retry => {
                Wait::Select(self.rng.bool().then(|| self.condition()), self.walk(at))
            }
            4 | 5 => Wait::Match(on_error),
            _ => Wait::Short(on_error),
        };
        vec![Stmt::Receive(Receive { wait, arms })]
    }
}

fn set(flag: Flag, value: bool) -> Stmt {
    Stmt::Set(flag, Cond::Literal(value), Write::Assign)
}
