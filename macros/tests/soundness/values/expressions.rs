//! Writes types, patterns and the expressions that have no operation, all at random.

use fastrand::Rng;

use super::code::*;
use crate::soundness::protocols::{Label, Protocol, has_payload};

pub struct Scope<'a> {
    pub protocol: &'a Protocol,
    pub rng: &'a mut Rng,
    pub variables: Vec<Variable>,
    /// The requests that the protocol allows next. Most literals are among them.
    pub likely: Vec<Label>,
    declared: usize,
}

/// The place of an expression.
#[derive(Clone, Copy)]
pub struct Place {
    /// How much more may be nested in it.
    pub room: u8,
    pub spelling: Spelling,
    pub may_assign: bool,
}

impl Place {
    pub const USUAL: Self = Self { room: 2, spelling: Spelling::Path, may_assign: true };
    pub const SENT: Self = Self { spelling: Spelling::Bare, ..Self::USUAL };
    pub const PURE: Self = Self { room: 1, may_assign: false, ..Self::USUAL };

    pub fn of_argument(ty: &Type) -> Self {
        if *ty == Type::Request { Self::SENT } else { Self::USUAL }
    }

    /// For a part whose value is not that of the whole.
    fn aside(self) -> Self {
        Self { spelling: Spelling::Path, ..self }
    }
}

impl<'a> Scope<'a> {
    pub fn new(protocol: &'a Protocol, rng: &'a mut Rng) -> Self {
        Self { protocol, rng, variables: Vec::new(), likely: Vec::new(), declared: 0 }
    }

    pub fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    pub fn ty(&mut self) -> Type {
        match self.rng.u8(..12) {
            0..3 => Type::Bool,
            3..5 => Type::Mode,
            5..8 => Type::Request,
            8 | 9 => Type::Option(Type::Request.into()),
            10 => Type::Option(self.ty().into()),
            _ => Type::Pair(Type::Bool.into(), self.ty().into()),
        }
    }

    /// It is not yet in scope.
    pub fn variable(&mut self, ty: &Type) -> Variable {
        self.declared += 1;
        let is_mutable = matches!(ty, Type::Option(_)) || self.rng.bool();
        Variable { var: Var(self.declared), ty: ty.clone(), is_mutable }
    }

    pub fn find(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting: Vec<_> = self.variables.iter().filter(|variable| fits(variable)).collect();
        self.rng.choice(fitting).cloned()
    }

    /// One that has no other constructor in it, if `ty` has any.
    fn constant(&mut self, ty: &Type) -> Option<Value> {
        Some(match ty {
            Type::Unit => Value::Unit,
            Type::Bool => Value::Bool(self.rng.bool()),
            Type::Mode => Value::Mode(self.rng.choice(MODES)?),
            Type::Request if self.likely.is_empty() || self.one_in(6) => {
                Value::Request(self.rng.choice(self.protocol.labels(true))?)
            }
            Type::Request => Value::Request(self.rng.choice(self.likely.clone())?),
            Type::Reply => Value::Reply(self.rng.choice(self.protocol.labels(false))?),
            Type::Option(_) => Value::None,
            Type::Pair(..) => return None,
        })
    }

    /// It leaves some value of `ty` unmatched, unless that has only one.
    pub fn pattern(&mut self, ty: &Type, spelling: Spelling, binds: bool) -> Pattern {
        let inner = |this: &mut Self, ty: &Type| match this.rng.u8(..3) {
            0 | 1 if binds => Pattern::Bind(this.variable(ty)),
            0 => Pattern::Any,
            _ => this.pattern(ty, spelling, binds),
        };
        match ty {
            Type::Request if binds && self.one_in(3) => {
                Pattern::At(self.variable(ty), self.pattern(ty, spelling, false).into())
            }
            Type::Pair(first, second) if self.rng.bool() => Pattern::Pair(
                self.pattern(first, spelling, binds).into(),
                inner(self, second).into(),
            ),
            Type::Pair(first, second) => Pattern::Pair(
                inner(self, first).into(),
                self.pattern(second, spelling, binds).into(),
            ),
            Type::Option(inside) if !self.one_in(4) => Pattern::Some(inner(self, inside).into()),
            _ => match (self.constant(ty).expect("it is no pair"), self.rng.u8(..8)) {
                (it @ (Value::Request(label) | Value::Reply(label)), 0) if has_payload(label) => {
                    Pattern::Zero(it, spelling)
                }
                (it, 1) => Pattern::Or(
                    Pattern::Is(it, spelling).into(),
                    self.pattern(ty, spelling, false).into(),
                ),
                (it, _) => Pattern::Is(it, spelling),
            },
        }
    }

    /// Something to match, and its type. It is most often a variable.
    pub fn scrutinee(&mut self, place: Place) -> (Expr, Type) {
        match self.find(|_| true) {
            Some(Variable { var, ty: ty @ Type::Option(_), is_mutable: true })
                if place.may_assign && self.rng.bool() =>
            {
                (Expr::Take(var), ty)
            }
            Some(Variable { var, ty, .. }) if !self.one_in(3) => (Expr::Read(var), ty),
            Some(Variable { var, ty, .. }) if place.room > 0 => {
                let (second, other) = self.scrutinee(Place { room: place.room - 1, ..place });
                let second = self.after_assignment(second, place);
                (
                    Expr::Pair(Expr::Read(var).into(), second.into()),
                    Type::Pair(ty.into(), other.into()),
                )
            }
            _ => {
                let ty = self.ty();
                (self.expr(&ty, Place { room: 0, ..place.aside() }), ty)
            }
        }
    }

    pub fn assignment(&mut self, place: Place) -> Option<Expr> {
        let Variable { var, ty, .. } = self.find(|it| it.is_mutable && it.ty != Type::Reply)?;
        Some(Expr::Assign(var, self.expr(&ty, place.aside()).into(), Write::Assign))
    }

    /// Now and then, an assignment runs between `value` and the operands before it.
    fn after_assignment(&mut self, value: Expr, place: Place) -> Expr {
        match (place.may_assign && self.rng.bool()).then(|| self.assignment(Place::PURE)).flatten()
        {
            Some(assignment) => Expr::Block(vec![assignment], value.into()),
            None => value,
        }
    }

    pub fn expr(&mut self, ty: &Type, place: Place) -> Expr {
        if let Some(Variable { var, is_mutable, .. }) = self.find(|it| it.ty == *ty)
            && (*ty == Type::Reply || self.rng.bool())
        {
            return match ty {
                Type::Option(_) if is_mutable && place.may_assign && self.rng.bool() => {
                    Expr::Take(var)
                }
                Type::Request if place.spelling == Spelling::Bare && self.one_in(3) => {
                    Expr::Cloned(var)
                }
                Type::Bool if self.one_in(3) => Expr::Not(Expr::Read(var).into()),
                _ => Expr::Read(var),
            };
        }
        let Some(room) = place.room.checked_sub(1) else { return self.simple(ty, place) };
        let place = Place { room, ..place };
        match self.rng.u8(..10) {
            0 => {
                let cond = self.expr(&Type::Bool, place.aside());
                Expr::If(cond.into(), self.expr(ty, place).into(), self.expr(ty, place).into())
            }
            1 => self.selection(ty, place),
            2 => {
                let value = self.expr(ty, place);
                self.after_assignment(value, place)
            }
            3..8 if *ty == Type::Bool && !self.variables.is_empty() => self.test(place.aside()),
            _ => self.simple(ty, place),
        }
    }

    fn simple(&mut self, ty: &Type, place: Place) -> Expr {
        match ty {
            Type::Reply => Expr::Receive,
            Type::Unit => UNIT,
            _ if self.one_in(if *ty == Type::Bool { 2 } else { 4 }) => Expr::Unchecked(ty.clone()),
            Type::Option(inside) if !self.one_in(3) => Expr::Some(self.expr(inside, place).into()),
            Type::Pair(first, second) => {
                let (first, second) = (self.expr(first, place), self.expr(second, place));
                Expr::Pair(first.into(), self.after_assignment(second, place).into())
            }
            _ => Expr::Literal(self.constant(ty).expect("it is no pair"), place.spelling),
        }
    }

    /// A `match` as a value.
    fn selection(&mut self, ty: &Type, place: Place) -> Expr {
        let (value, matched) = self.scrutinee(place);
        let mut patterns = vec![self.pattern(&matched, Spelling::Path, true)];
        patterns.extend(self.rng.bool().then(|| self.pattern(&matched, Spelling::Path, true)));
        let arm = |pattern: Pattern| {
            let outer = self.variables.len();
            self.variables.extend(pattern.variables());
            let body = self.expr(ty, place);
            self.variables.truncate(outer);
            Arm::new(pattern, body)
        };
        Expr::Match(value.into(), patterns.into_iter().chain([Pattern::Any]).map(arm).collect())
    }

    fn test(&mut self, place: Place) -> Expr {
        let variable = self.find(|_| true).expect("there are variables");
        let test = match (&variable.ty, self.rng.u8(..8)) {
            (_, 0) => Expr::And(
                self.expr(&Type::Bool, place).into(),
                self.expr(&Type::Bool, place).into(),
            ),
            (_, 1) => {
                Expr::Or(self.expr(&Type::Bool, place).into(), self.expr(&Type::Bool, place).into())
            }

            (Type::Mode, 2..6) => {
                Expr::Equals(variable.var, self.constant(&Type::Mode).expect("it is no pair"))
            }
            (Type::Bool | Type::Request | Type::Option(_), 2) => {
                let constant = self.constant(&variable.ty).expect("it is no pair");
                match constant {
                    Value::Request(label) if has_payload(label) => Expr::Unchecked(Type::Bool),
                    _ => Expr::Equals(variable.var, constant),
                }
            }
            (Type::Bool, _) => Expr::Read(variable.var),
            (Type::Option(_), 2..6) => Expr::IsSome(variable.var),
            _ => {
                let (value, ty) = self.scrutinee(place);
                Expr::Matches(value.into(), self.pattern(&ty, Spelling::Path, false))
            }
        };
        if self.one_in(3) { Expr::Not(test.into()) } else { test }
    }
}
