//! Writes a program by trial: it runs each random statement, and keeps those that meet no fault.
//!
//! A branch that no run takes gets a trap, so the program is accepted only if its values are
//! followed. A wrong program has one slip: a trap in a branch that is taken, a write that the later
//! code does not allow for, a send that is wrong on some runs, or a missing arm.

mod statements;

use std::mem;

use fastrand::Rng;

use super::{
    code::*,
    expressions::{Place, Scope},
    run::{End, Runner, World, Worlds},
};
use crate::soundness::protocols::Protocol;

const MAX_WORLDS: usize = 48;
const TRIALS: usize = 8;
/// The messages that a program may take to get to the end, once its fuel is spent.
const LAST_MESSAGES: usize = 3;

/// A program that plays the whole protocol if it can. Half of them are meant to have a slip.
pub fn long(protocol: &Protocol, rng: &mut Rng) -> Program {
    let (fuel, owes_slip) = (rng.usize(4..=10), rng.bool());
    let mut writer = Writer::new(protocol, rng, fuel, owes_slip);
    let (mut body, worlds) = writer.statements(fuel, [World::default()].into());
    body.extend(writer.ending(&worlds, LAST_MESSAGES));
    Program { main: Expr::Block(body, UNIT.into()), helpers: writer.helpers }
}

/// A few statements with a slip, and no other trap that could hide it from the test.
pub fn short(protocol: &Protocol, rng: &mut Rng) -> Program {
    loop {
        let fuel = rng.usize(2..=4);
        let mut writer = Writer { sets_traps: false, ..Writer::new(protocol, rng, fuel, true) };
        let (body, _) = writer.statements(fuel, [World::default()].into());
        if !writer.owes_slip {
            let main = Expr::Block([body, vec![Expr::GiveUp]].concat(), UNIT.into());
            return Program { main, helpers: writer.helpers };
        }
    }
}

struct Writer<'a> {
    scope: Scope<'a>,
    helpers: Vec<Helper>,
    function: Function,
    /// How many more statements may be written.
    fuel: usize,
    owes_slip: bool,
    sets_traps: bool,
}

/// What belongs to the function being written.
#[derive(Default)]
struct Function {
    /// `None` in `main`.
    returns: Option<Type>,
    is_in_loop: bool,
    /// The variables whose patterns need list only the messages that can be in them.
    listed: Vec<Var>,
}

type Arrivals = Vec<(World, Value)>;

impl<'a> Writer<'a> {
    fn new(protocol: &'a Protocol, rng: &'a mut Rng, fuel: usize, owes_slip: bool) -> Self {
        let (scope, function) = (Scope::new(protocol, rng), Function::default());
        Self { scope, helpers: Vec::new(), function, fuel, owes_slip, sets_traps: true }
    }

    fn runner(&self) -> Runner<'_> {
        Runner { protocol: self.scope.protocol, helpers: &self.helpers, makes_slips: false }
    }

    /// Each value that `expr` gives, and the world after it. `None` if it meets a fault.
    fn values(&self, expr: &Expr, worlds: &Worlds) -> Option<Arrivals> {
        let mut values = Vec::new();
        for (world, end) in self.runner().run_all(expr, worlds).ok()? {
            match end {
                End::Value(value) => values.push((world, value)),
                End::Return(_) if self.function.returns.is_none() => {
                    world.peer.left(self.scope.protocol).ok()?
                }
                _ => {}
            }
        }
        Some(values)
    }

    fn after(&self, expr: &Expr, worlds: &Worlds) -> Option<Worlds> {
        Some(self.values(expr, worlds)?.into_iter().map(|way| way.0).collect())
    }

    fn slips(&mut self, one_in: u8) -> bool {
        self.scope.one_in(one_in) && mem::take(&mut self.owes_slip)
    }

    /// Leaves their variables in scope.
    fn statements(&mut self, count: usize, mut worlds: Worlds) -> (Vec<Expr>, Worlds) {
        let mut written = Vec::new();
        for _ in 0..count {
            if self.fuel == 0 || worlds.is_empty() {
                break;
            }
            self.fuel -= 1;
            if let Some((statements, after)) = (0..TRIALS).find_map(|_| self.trial(&worlds)) {
                written.extend(statements);
                worlds = after;
            }
        }
        (written, worlds)
    }

    fn trial(&mut self, worlds: &Worlds) -> Option<(Vec<Expr>, Worlds)> {
        let before = (self.scope.variables.len(), self.helpers.len(), self.fuel, self.owes_slip);
        let protocol = self.scope.protocol;
        self.scope.likely = protocol.labels(true);
        self.scope
            .likely
            .retain(|label| worlds.iter().any(|it| it.peer.clone().given(label, protocol).is_ok()));
        let kept = self.candidate(worlds).and_then(|statements| {
            let after =
                statements.iter().try_fold(worlds.clone(), |now, it| self.after(it, &now))?;
            (1..=MAX_WORLDS).contains(&after.len()).then_some((statements, after))
        });
        if kept.is_none() {
            self.scope.variables.truncate(before.0);
            self.helpers.truncate(before.1);
            (self.fuel, self.owes_slip) = (before.2, before.3);
        }
        kept
    }

    /// A statement that is a fault in all of `worlds`, if there is one.
    fn trap(&mut self, worlds: &Worlds) -> Option<Expr> {
        let send = |it| Expr::Send(Expr::Literal(it, Spelling::Bare).into());
        let mut traps = Vec::from_iter(self.runner().values(&Type::Request).into_iter().map(send));
        traps.extend([Expr::Receive]);
        traps.extend(self.function.returns.is_none().then(|| Expr::Return(UNIT.into())));
        let springs =
            |trap: &Expr, world: &World| self.after(trap, &[world.clone()].into()).is_none();
        traps.retain(|trap| worlds.iter().all(|world| springs(trap, world)));
        self.scope.rng.choice(traps)
    }

    /// The block for those of the `outer` worlds that are `taken`.
    fn branch(&mut self, taken: Worlds, outer: &Worlds) -> Expr {
        let mut body = Vec::new();
        if taken.is_empty() {
            body.extend(self.sets_traps.then(|| self.trap(outer)).flatten());
        } else if self.slips(if self.fuel == 0 { 2 } else { 5 }) {
            body.extend(self.trap(&taken).map(|trap| Expr::Slip(trap.into())));
        } else {
            let (variables, count) = (self.scope.variables.len(), self.scope.rng.usize(..3));
            let after;
            (body, after) = self.statements(count, taken);
            let jump = self.scope.one_in(4).then(|| self.jump());
            body.extend(jump.filter(|jump| self.after(jump, &after).is_some()));
            self.scope.variables.truncate(variables);
        }
        Expr::Block(body, UNIT.into())
    }

    fn jump(&mut self) -> Expr {
        match self.scope.rng.u8(..5) {
            0 | 1 if self.function.is_in_loop => Expr::Break,
            2 if self.function.is_in_loop => Expr::Continue,
            3 => Expr::GiveUp,
            _ => {
                let returns = self.function.returns.clone().unwrap_or(Type::Unit);
                Expr::Return(self.scope.expr(&returns, Place::USUAL).into())
            }
        }
    }

    /// Gives the worlds in which an arm is taken, and leaves in `rest` what may pass it by.
    fn take(&self, pattern: &Pattern, guard: Option<&Expr>, rest: &mut Arrivals) -> Worlds {
        let mut taken = Worlds::new();
        rest.retain(|(world, value)| {
            let (worlds, misses) =
                self.runner().test(pattern, guard, value, world).expect("a guard has no operation");
            taken.extend(worlds);
            misses
        });
        taken
    }

    fn arm(
        &mut self,
        pattern: Pattern,
        may_guard: bool,
        rest: &mut Arrivals,
        outer: &Worlds,
    ) -> Arm {
        let variables = self.scope.variables.len();
        self.scope.variables.extend(pattern.variables());
        let guard =
            (may_guard && self.scope.one_in(6)).then(|| self.scope.expr(&Type::Bool, Place::PURE));
        let body = self.branch(self.take(&pattern, guard.as_ref(), rest), outer);
        self.scope.variables.truncate(variables);
        Arm { pattern, guard, body, is_forgotten: false }
    }

    /// Takes the session to its end, or gives up.
    fn ending(&mut self, worlds: &Worlds, messages: usize) -> Vec<Expr> {
        let is_over =
            |this: &Self, worlds: &Worlds| this.after(&Expr::Return(UNIT.into()), worlds).is_some();
        if is_over(self, worlds) {
            return Vec::new();
        }
        let Some(messages) = messages.checked_sub(1) else { return vec![Expr::GiveUp] };
        if let Some(mut rest) = self.values(&Expr::Receive, worlds) {
            let mut arms = Vec::new();
            while let Some((_, reply)) = rest.first().cloned() {
                let pattern = Pattern::Is(reply, Spelling::Bare);
                let taken = self.take(&pattern, None, &mut rest);
                arms.push(Arm::new(
                    pattern,
                    Expr::Block(self.ending(&taken, messages), UNIT.into()),
                ));
            }
            return vec![Expr::Match(Expr::Receive.into(), arms)];
        }
        let requests = self.runner().values(&Type::Request).into_iter();
        let sends = requests.map(|it| Expr::Send(Expr::Literal(it, Spelling::Bare).into()));
        let ways = sends.filter_map(|send| Some((self.after(&send, worlds)?, send)));
        match ways.max_by_key(|(after, _)| is_over(self, after)) {
            Some((after, send)) => [vec![send], self.ending(&after, messages)].concat(),
            None => vec![Expr::GiveUp],
        }
    }
}
