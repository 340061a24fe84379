//! The kinds of statement that are tried.

use std::mem;

use super::{Function, Writer};
use crate::soundness::values::{code::*, expressions::Place, run::Worlds};

impl Writer<'_> {
    pub(super) fn candidate(&mut self, worlds: &Worlds) -> Option<Vec<Expr>> {
        let choices = match () {
            () if self.scope.variables.is_empty() => 0..9,
            // The last statement is the last chance for a slip.
            () if self.fuel == 0 && self.owes_slip && !self.scope.one_in(4) => 14..23,
            () => 0..34,
        };
        let statement = match self.scope.rng.u8(choices) {
            0..5 => self.binding(worlds)?,
            5 => return self.bound_and_sent(worlds),
            6 | 9 | 10 => self.operation(worlds)?,
            7 => self.narrowed_and_sent(),
            8 | 33 => self.call(&Type::Unit, worlds)?,
            11..17 => self.matching(worlds)?,
            17..23 => {
                let cond = self.scope.expr(&Type::Bool, Place::USUAL);
                let values = self.values(&cond, worlds)?;
                let [yes, no] = [true, false].map(|wanted| {
                    let taken = values.iter().filter(|way| way.1 == Value::Bool(wanted));
                    self.branch(taken.map(|way| way.0.clone()).collect(), worlds)
                });
                Expr::If(cond.into(), yes.into(), no.into())
            }
            23..26 => self.scope.assignment(Place::USUAL)?,
            26 | 27 => self.repetition(worlds)?,
            28 | 32 => self.standard_macro(worlds)?,
            29 => self.let_else(worlds)?,
            _ => self.unnoticed_write()?,
        };
        Some(vec![statement])
    }

    /// A value that may come from the endpoint or from a helper.
    fn source(&mut self, worlds: &Worlds) -> Option<(Expr, Type)> {
        let is_due = worlds.iter().all(|world| world.peer.sends_next(self.scope.protocol));
        let ty = if is_due && self.scope.rng.bool() { Type::Reply } else { self.scope.ty() };
        let value = match ty {
            _ if self.scope.one_in(3) => self.call(&ty, worlds)?,
            Type::Reply => Expr::Receive,
            _ => self.scope.expr(&ty, Place::USUAL),
        };
        let is_shown = matches!(value, Expr::Receive | Expr::Call(..)) && self.scope.one_in(8);
        Some((if is_shown { Expr::Macro(Macro::Dbg, vec![value]) } else { value }, ty))
    }

    fn declare(&mut self, pattern: Pattern, value: Expr, otherwise: Option<Expr>) -> Expr {
        self.scope.variables.extend(pattern.variables());
        Expr::Let(pattern, value.into(), otherwise.map(Box::new))
    }

    fn binding(&mut self, worlds: &Worlds) -> Option<Expr> {
        let (value, ty) = self.source(worlds)?;
        let mut bind = |ty| Pattern::Bind(self.scope.variable(ty));
        let pattern = match &ty {
            Type::Pair(first, second) if matches!(value, Expr::Call(..) | Expr::Pair(..)) => {
                Pattern::Pair(bind(first).into(), bind(second).into())
            }
            _ => bind(&ty),
        };
        if ty == Type::Reply {
            self.function.listed.extend(pattern.variables().iter().map(|it| it.var));
        }
        Some(self.declare(pattern, value, None))
    }

    /// A bare label is one only if it flows into a `send`, so the two are written together.
    fn bound_and_sent(&mut self, worlds: &Worlds) -> Option<Vec<Expr>> {
        let optional = Type::Option(Type::Request.into());
        let ty = if self.scope.one_in(3) { &optional } else { &Type::Request };
        let (value, variable) = (self.scope.expr(ty, Place::SENT), self.scope.variable(ty));
        let var = variable.var;
        let mut written = vec![self.declare(Pattern::Bind(variable), value, None)];
        let count = self.scope.rng.usize(..3);
        written.extend(self.statements(count, self.after(&written[0], worlds)?).0);
        let is_plain = self.scope.rng.bool();
        written.push(if *ty == optional {
            let inside = self.scope.variable(&Type::Request);
            let send = Expr::Send(Expr::Read(inside.var).into());
            let arms = vec![
                Arm::new(Pattern::Some(Pattern::Bind(inside).into()), send),
                Arm::new(Pattern::Any, UNIT),
            ];
            Expr::Match(if is_plain { Expr::Read(var) } else { Expr::Take(var) }.into(), arms)
        } else {
            Expr::Send(if is_plain { Expr::Read(var) } else { Expr::Cloned(var) }.into())
        });
        Some(written)
    }

    /// Arms take labels away from a message, and the last one sends what is left.
    fn narrowed_and_sent(&mut self) -> Expr {
        let held = self.scope.find(|it| it.ty == Type::Request);
        let value = held.map_or(Expr::Unchecked(Type::Request), |it| Expr::Read(it.var));
        let (protocol, likely) = (self.scope.protocol, self.scope.likely.clone());
        let mut unwanted = protocol.labels(true);
        unwanted.retain(|label| !likely.contains(label) || self.scope.one_in(6));
        self.scope.rng.shuffle(&mut unwanted);
        let taken =
            |label| Arm::new(Pattern::Is(Value::Request(label), Spelling::Path), Expr::GiveUp);
        let mut arms = Vec::from_iter(unwanted.into_iter().map(taken));
        if let Some(first) = arms.first_mut() {
            first.is_forgotten = self.slips(2);
        }
        let rest = self.scope.variable(&Type::Request);
        let send = Expr::Send(Expr::Read(rest.var).into());
        arms.push(Arm::new(Pattern::Bind(rest), send));
        Expr::Match(value.into(), arms)
    }

    fn operation(&mut self, worlds: &Worlds) -> Option<Expr> {
        let operation = match self.scope.rng.u8(..8) {
            0 => return Some(Expr::Receive),
            1 if self.scope.rng.bool() => return self.call(&Type::Unit, worlds),
            2 => Expr::SendAny(self.scope.expr(&Type::Request, Place::SENT).into()),
            _ => Expr::Send(self.scope.expr(&Type::Request, Place::SENT).into()),
        };
        let is_slip = self.after(&operation, worlds).is_none() && self.slips(3);
        Some(if is_slip { Expr::Slip(operation.into()) } else { operation })
    }

    fn call(&mut self, returns: &Type, worlds: &Worlds) -> Option<Expr> {
        let known = self.helpers.iter().position(|helper| helper.returns == *returns);
        if let Some(index) = known.filter(|_| self.scope.rng.bool()) {
            let parameters = self.helpers[index].parameters.clone();
            let arguments =
                parameters.iter().map(|it| self.scope.expr(&it.ty, Place::of_argument(&it.ty)));
            return Some(Expr::Call(HelperId(index), arguments.collect()));
        }
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        let mut ty = self.scope.ty();
        for _ in 0..self.scope.rng.usize(..4) {
            // Parameters of one type can be mistaken for each other.
            if self.scope.rng.bool() {
                ty = self.scope.find(|_| true).map_or_else(|| self.scope.ty(), |it| it.ty);
            }
            arguments.push(self.scope.expr(&ty, Place::of_argument(&ty)));
            parameters.push(self.scope.variable(&ty));
        }
        let inside = self.runner().entering(&parameters, &arguments, worlds).ok()?;
        let is_message = |it: &&Variable| matches!(it.ty, Type::Request | Type::Reply);
        let listed = parameters.iter().filter(is_message).map(|it| it.var).collect();
        let function = Function { returns: Some(returns.clone()), is_in_loop: false, listed };
        let caller = mem::replace(&mut self.function, function);
        let variables = mem::replace(&mut self.scope.variables, parameters.clone());
        let count = self.scope.rng.usize(1..=3);
        let body = self.statements(count, inside).0;
        let body = Expr::Block(body, self.scope.expr(returns, Place::USUAL).into());
        (self.function, self.scope.variables) = (caller, variables);
        self.helpers.push(Helper { parameters, returns: returns.clone(), body });
        Some(Expr::Call(HelperId(self.helpers.len() - 1), arguments))
    }

    fn matching(&mut self, worlds: &Worlds) -> Option<Expr> {
        let (value, ty) = match self.scope.variables.is_empty() || self.scope.one_in(4) {
            true => self.source(worlds)?,
            false => self.scope.scrutinee(Place::USUAL),
        };
        let mut rest = self.values(&value, worlds)?;
        let outer: Worlds = rest.iter().map(|way| way.0.clone()).collect();
        let may_list = match value {
            Expr::Read(var) => self.function.listed.contains(&var),
            Expr::Receive | Expr::Call(..) => ty == Type::Reply,
            _ => false,
        };
        let mut arms = Vec::new();
        if may_list && !self.scope.one_in(3) {
            let forgets = rest.iter().any(|way| way.1 != rest[0].1) && self.slips(2);
            while let Some((_, message)) = rest.first().cloned() {
                arms.push(self.arm(Pattern::Is(message, Spelling::Bare), true, &mut rest, &outer));
            }
            if forgets {
                arms.last_mut()?.is_forgotten = true;
            }
        } else {
            let spelling =
                if may_list && self.scope.rng.bool() { Spelling::Bare } else { Spelling::Path };
            for _ in 0..self.scope.rng.usize(1..=2) {
                let pattern = self.scope.pattern(&ty, spelling, true);
                arms.push(self.arm(pattern, true, &mut rest, &outer));
            }
            let last = if self.scope.one_in(3) {
                Pattern::Bind(self.scope.variable(&ty))
            } else {
                Pattern::Any
            };
            arms.push(self.arm(last, false, &mut rest, &outer));
        }
        Some(Expr::Match(value.into(), arms))
    }

    fn let_else(&mut self, worlds: &Worlds) -> Option<Expr> {
        let (value, ty) = self.scope.scrutinee(Place::USUAL);
        let (pattern, mut rest) =
            (self.scope.pattern(&ty, Spelling::Path, true), self.values(&value, worlds)?);
        self.take(&pattern, None, &mut rest);
        let otherwise = self.branch(rest.into_iter().map(|way| way.0).collect(), worlds);
        let otherwise = Expr::Block(vec![otherwise, self.jump()], UNIT.into());
        Some(self.declare(pattern, value, Some(otherwise)))
    }

    /// The body is written for one round. The trial shows whether it is right for the rest.
    fn repetition(&mut self, worlds: &Worlds) -> Option<Expr> {
        let (kind, pattern, value) = match self.scope.rng.u8(..3) {
            0 => {
                let ty = self.scope.ty();
                let count = self.scope.rng.usize(1..=3);
                let items = Vec::from_iter((0..count).map(|_| self.scope.expr(&ty, Place::PURE)));
                let (variable, any) =
                    (self.scope.variable(&ty), self.scope.rng.choice(&items)?.clone());
                (Loop::Array(variable.clone(), items), Pattern::Bind(variable), any)
            }
            1 => {
                let cond = self.scope.expr(&Type::Bool, Place::USUAL);
                (
                    Loop::While(cond.clone().into()),
                    Pattern::Is(Value::Bool(true), Spelling::Path),
                    cond,
                )
            }
            _ => {
                let (value, ty) = self.scope.scrutinee(Place::USUAL);
                let pattern = self.scope.pattern(&ty, Spelling::Path, true);
                (Loop::WhileLet(pattern.clone(), value.clone().into()), pattern, value)
            }
        };
        let mut values = self.values(&value, worlds)?;
        let was_in_loop = mem::replace(&mut self.function.is_in_loop, true);
        let body = self.arm(pattern, false, &mut values, worlds).body;
        self.function.is_in_loop = was_in_loop;
        Some(Expr::Loop(kind, body.into()))
    }

    fn standard_macro(&mut self, worlds: &Worlds) -> Option<Expr> {
        let name = self.scope.rng.choice([Macro::Println, Macro::Vec, Macro::AssertEq])?;
        let first = self.operation(worlds)?;
        let between = self.after(&first, worlds)?;
        let second = match self.scope.rng.u8(..3) {
            0 if self.slips(1) => Expr::Slip(self.trap(&between)?.into()),
            0 | 1 => self.operation(&between)?,
            _ => self.scope.scrutinee(Place::USUAL).0,
        };
        Some(Expr::Macro(name, vec![first, second]))
    }

    /// A write in a form that is not followed, or one that the later code does not allow for.
    fn unnoticed_write(&mut self) -> Option<Expr> {
        let Expr::Assign(var, value, _) = self.scope.assignment(Place::PURE)? else { return None };
        let write =
            self.scope.rng.choice([Write::Assign, Write::Borrow, Write::Closure, Write::Method])?;
        let statement =
            match self.scope.find(|it| it.is_mutable && matches!(it.ty, Type::Option(_))) {
                Some(option) if self.scope.one_in(3) => Expr::Take(option.var),
                _ => Expr::Assign(var, value, write),
            };
        let statement = match self.scope.rng.u8(..6) {
            0 => {
                // A variable in it is no longer known for a message, so rustc judges its patterns.
                self.function.listed.clear();
                Expr::Macro(Macro::Println, vec![Expr::Block(vec![statement], UNIT.into())])
            }
            _ => statement,
        };
        self.slips(1).then(|| Expr::Slip(statement.into()))
    }
}
