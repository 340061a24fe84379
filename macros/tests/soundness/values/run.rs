//! Runs a tree on concrete values, in every way that it can go. It uses nothing of the analysis.
//!
//! Every error is passed on, so a run that gives up is dropped: it can send no more.

use std::collections::{BTreeMap, BTreeSet};

use super::code::*;
use crate::soundness::{
    peer::{Fault, Peer},
    protocols::Protocol,
};

/// A run is followed until the peer has this many messages unread.
const MAX_BACKLOG: usize = 4;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct World {
    pub peer: Peer,
    variables: BTreeMap<Var, Value>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Value(Value),
    Break,
    Continue,
    Return(Value),
}

pub type Worlds = BTreeSet<World>;
pub type Ways = BTreeSet<(World, End)>;
pub type Run<T = Ways> = Result<T, Fault>;

fn giving(world: World, value: Value) -> Run {
    Ok([(world, End::Value(value))].into())
}

/// Goes on from each way that gave a value. The others are jumps, and pass by.
fn then(ways: Ways, mut next: impl FnMut(World, Value) -> Run) -> Run {
    let mut after = Ways::new();
    for way in ways {
        match way {
            (world, End::Value(value)) => after.extend(next(world, value)?),
            jump => drop(after.insert(jump)),
        }
    }
    Ok(after)
}

/// Leaves a scope that was entered in `outer`.
fn leaving(ways: Ways, outer: &World) -> Ways {
    let leave = |(mut world, end): (World, End)| {
        world.variables.retain(|var, _| outer.variables.contains_key(var));
        (world, end)
    };
    ways.into_iter().map(leave).collect()
}

/// Each answer that `pattern` may give to `value`. It binds its variables in `world`.
fn answers(pattern: &Pattern, value: &Value, world: &mut World) -> Vec<bool> {
    let mut both = |(one, first), (other, second), join: fn(bool, bool) -> bool| {
        let (firsts, seconds) = (answers(one, first, world), answers(other, second, world));
        firsts.iter().flat_map(|&a| seconds.iter().map(move |&b| join(a, b))).collect()
    };
    match (pattern, value) {
        (Pattern::Pair(one, other), Value::Pair(first, second)) => {
            both((one, first), (other, second), |a, b| a && b)
        }
        (Pattern::Or(one, other), _) => both((one, value), (other, value), |a, b| a || b),
        (Pattern::Any, _) => vec![true],
        (Pattern::Bind(variable), _) => {
            world.variables.insert(variable.var, value.clone());
            vec![true]
        }
        (Pattern::At(variable, inner), _) => {
            world.variables.insert(variable.var, value.clone());
            answers(inner, value, world)
        }
        (Pattern::Is(wanted, _), _) => vec![wanted == value],
        (Pattern::Zero(wanted, _), _) => vec![wanted == value, false],
        (Pattern::Some(inside), Value::Some(value)) => answers(inside, value, world),
        (Pattern::Some(_) | Pattern::Pair(..), _) => vec![false],
    }
}

/// Whether some run of `program` returns normally.
pub fn finishes(program: &Program, protocol: &Protocol) -> Run<bool> {
    let runner = Runner { protocol, helpers: &program.helpers, makes_slips: true };
    let ways = runner.run(&program.main, World::default())?;
    ways.iter().try_for_each(|(world, _)| world.peer.left(protocol))?;
    Ok(!ways.is_empty())
}

#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub protocol: &'a Protocol,
    pub helpers: &'a [Helper],
    /// Without them, it runs the program that the generator meant to write.
    pub makes_slips: bool,
}

impl Runner<'_> {
    /// All the values of `ty`.
    pub fn values(self, ty: &Type) -> Vec<Value> {
        match ty {
            Type::Unit => vec![Value::Unit],
            Type::Bool => vec![Value::Bool(true), Value::Bool(false)],
            Type::Mode => MODES.map(Value::Mode).into(),
            Type::Request => self.protocol.labels(true).into_iter().map(Value::Request).collect(),
            Type::Reply => self.protocol.labels(false).into_iter().map(Value::Reply).collect(),
            Type::Option(inside) => {
                let some = self.values(inside).into_iter().map(|value| Value::Some(value.into()));
                some.chain([Value::None]).collect()
            }
            Type::Pair(first, second) => {
                let pairs = |first: Value| {
                    let pair =
                        move |second: Value| Value::Pair(first.clone().into(), second.into());
                    self.values(second).into_iter().map(pair)
                };
                self.values(first).into_iter().flat_map(pairs).collect()
            }
        }
    }

    pub fn run_all(self, expr: &Expr, worlds: &Worlds) -> Run {
        let ways = worlds.iter().map(|world| (world.clone(), End::Value(Value::Unit)));
        then(ways.collect(), |world, _| self.run(expr, world))
    }

    fn run(self, expr: &Expr, mut world: World) -> Run {
        let after = |first: &Expr, world, next: &mut dyn FnMut(World, Value) -> Run| {
            then(self.run(first, world)?, next)
        };
        let is_true = |value| value == Value::Bool(true);
        match expr {
            Expr::Literal(value, _) => giving(world, value.clone()),
            Expr::Unchecked(ty) => {
                Ok(self.values(ty).into_iter().map(|it| (world.clone(), End::Value(it))).collect())
            }
            Expr::Read(var) | Expr::Cloned(var) => {
                giving(world.clone(), world.variables[var].clone())
            }
            Expr::Take(var) => {
                let taken = world.variables.insert(*var, Value::None);
                giving(world, taken.expect("it is in scope"))
            }
            Expr::IsSome(var) => {
                giving(world.clone(), Value::Bool(world.variables[var] != Value::None))
            }
            Expr::Equals(var, value) => {
                giving(world.clone(), Value::Bool(world.variables[var] == *value))
            }
            Expr::Some(inside) => {
                after(inside, world, &mut |world, it| giving(world, Value::Some(it.into())))
            }
            Expr::Pair(first, second) => after(first, world, &mut |world, first| {
                after(second, world, &mut |world, second| {
                    giving(world, Value::Pair(first.clone().into(), second.into()))
                })
            }),
            Expr::Not(inner) => {
                after(inner, world, &mut |world, it| giving(world, Value::Bool(!is_true(it))))
            }
            Expr::And(left, right) | Expr::Or(left, right) => {
                after(left, world, &mut |world, it| {
                    let is_decided = is_true(it.clone()) == matches!(expr, Expr::Or(..));
                    if is_decided { giving(world, it) } else { self.run(right, world) }
                })
            }
            Expr::Matches(value, pattern) => after(value, world, &mut |mut world, value| {
                let answers = answers(pattern, &value, &mut world).into_iter();
                Ok(answers.map(|it| (world.clone(), End::Value(Value::Bool(it)))).collect())
            }),
            Expr::If(cond, yes, no) => after(cond, world, &mut |world, it| {
                self.run(if is_true(it) { yes } else { no }, world)
            }),
            Expr::Match(value, arms) => {
                after(value, world, &mut |world, it| self.choose(arms, &it, world))
            }
            Expr::Block(statements, value) => {
                let mut ways = giving(world.clone(), Value::Unit)?;
                for expr in statements.iter().chain([&**value]) {
                    ways = then(ways, |world, _| self.run(expr, world))?;
                }
                Ok(leaving(ways, &world))
            }
            Expr::Let(pattern, value, otherwise) => after(value, world, &mut |world, value| {
                let (matched, misses) = self.test(pattern, None, &value, &world)?;
                let mut ways = self.run_all(&UNIT, &matched)?;
                if misses {
                    ways.extend(self.run(otherwise.as_ref().ok_or(Fault::Unhandled)?, world)?);
                }
                Ok(ways)
            }),
            Expr::Assign(var, value, _) => after(value, world, &mut |mut world, value| {
                world.variables.insert(*var, value);
                giving(world, Value::Unit)
            }),
            Expr::Send(message) => after(message, world, &mut |world, it| self.send(&it, world)),
            // It cannot be early. With a label that is not allowed, it kills the endpoint.
            Expr::SendAny(message) => {
                after(message, world, &mut |world, it| match world.peer.sends_next(self.protocol) {
                    true => Err(Fault::Unwanted),
                    false => Ok(self.send(&it, world).unwrap_or_default()),
                })
            }
            Expr::Receive => {
                let arrival = |(label, peer)| {
                    (World { peer, ..world.clone() }, End::Value(Value::Reply(label)))
                };
                Ok(world.peer.messages(self.protocol)?.into_iter().map(arrival).collect())
            }
            Expr::Call(id, arguments) => self.in_order(arguments, &[], world, &|world, values| {
                self.call(&self.helpers[id.0], values, world)
            }),
            Expr::Macro(Macro::Dbg, arguments) => self.run(&arguments[0], world),
            Expr::Macro(Macro::AssertEq, arguments) => {
                after(&arguments[0], world, &mut |world, _| {
                    let panic = |_, _: &[Value]| Ok(Ways::new());
                    let failing = self.in_order(&arguments[1..], &[], world.clone(), &panic)?;
                    Ok(&failing | &giving(world, Value::Unit)?)
                })
            }
            Expr::Macro(Macro::Println | Macro::Vec, arguments) => {
                self.in_order(arguments, &[], world, &|world, _| giving(world, Value::Unit))
            }
            Expr::Loop(kind, body) => self.repeat(kind, body, world),
            Expr::Break => Ok([(world, End::Break)].into()),
            Expr::Continue => Ok([(world, End::Continue)].into()),
            Expr::Return(value) => {
                after(value, world, &mut |world, it| Ok([(world, End::Return(it))].into()))
            }
            Expr::GiveUp => Ok(Ways::new()),
            Expr::Slip(statement) => {
                self.run(if self.makes_slips { statement } else { &UNIT }, world)
            }
        }
    }

    /// Evaluates `rest`, and gives `last` their values after those that are `done`.
    fn in_order(
        self,
        rest: &[Expr],
        done: &[Value],
        world: World,
        last: &dyn Fn(World, &[Value]) -> Run,
    ) -> Run {
        let Some((first, rest)) = rest.split_first() else { return last(world, done) };
        then(self.run(first, world)?, |world, value| {
            self.in_order(rest, &[done, &[value]].concat(), world, last)
        })
    }

    /// The worlds in which `helper`'s body begins.
    pub fn entering(
        self,
        parameters: &[Variable],
        arguments: &[Expr],
        worlds: &Worlds,
    ) -> Run<Worlds> {
        let enter = |world: World, values: &[Value]| {
            giving(entered(parameters, values, &world), Value::Unit)
        };
        let mut inside = Worlds::new();
        for world in worlds {
            inside.extend(
                self.in_order(arguments, &[], world.clone(), &enter)?.into_iter().map(|way| way.0),
            );
        }
        Ok(inside)
    }

    fn call(self, helper: &Helper, values: &[Value], caller: World) -> Run {
        let back = |(World { peer, .. }, end)| match end {
            End::Value(value) | End::Return(value) => {
                (World { peer, ..caller.clone() }, End::Value(value))
            }
            End::Break | End::Continue => unreachable!("a jump stays in its function"),
        };
        let start = entered(&helper.parameters, values, &caller);
        Ok(self.run(&helper.body, start)?.into_iter().map(back).collect())
    }

    fn send(self, message: &Value, world: World) -> Run {
        let Value::Request(label) = message else { unreachable!("only a request is sent") };
        let peer = world.peer.given(label, self.protocol)?;
        if peer.inbox.len() > MAX_BACKLOG {
            return Ok(Ways::new());
        }
        giving(World { peer, ..world }, Value::Unit)
    }

    /// The worlds in which an arm is taken, and whether it may be passed over. A guard has no effects.
    pub fn test(
        self,
        pattern: &Pattern,
        guard: Option<&Expr>,
        value: &Value,
        world: &World,
    ) -> Run<(Worlds, bool)> {
        let mut bound = world.clone();
        let mut answers = answers(pattern, value, &mut bound);
        if let Some(guard) = guard.filter(|_| answers.contains(&true)) {
            answers.retain(|answer| !answer);
            let ways = self.run(guard, bound.clone())?.into_iter();
            answers.extend(ways.map(|(_, end)| end == End::Value(Value::Bool(true))));
        }
        Ok((Worlds::from_iter(answers.contains(&true).then_some(bound)), answers.contains(&false)))
    }

    fn choose(self, arms: &[Arm], value: &Value, world: World) -> Run {
        let mut ways = Ways::new();
        for arm in arms.iter().filter(|arm| !(arm.is_forgotten && self.makes_slips)) {
            let (taken, misses) = self.test(&arm.pattern, arm.guard.as_ref(), value, &world)?;
            ways.extend(self.run_all(&arm.body, &taken)?);
            if !misses {
                return Ok(leaving(ways, &world));
            }
        }
        Err(Fault::Unhandled)
    }

    fn repeat(self, kind: &Loop, body: &Expr, start: World) -> Run {
        let round = match kind {
            Loop::Array(variable, items) => {
                let each = |world, items: &[Value]| self.each(variable.var, items, body, world);
                return Ok(leaving(self.in_order(items, &[], start.clone(), &each)?, &start));
            }
            Loop::While(cond) => Expr::If(cond.clone(), body.clone().into(), Expr::Break.into()),
            Loop::WhileLet(pattern, value) => {
                let arms = [(pattern.clone(), body.clone()), (Pattern::Any, Expr::Break)];
                Expr::Match(
                    value.clone(),
                    arms.map(|(pattern, body)| Arm::new(pattern, body)).into(),
                )
            }
        };
        let (mut worlds, mut seen, mut after) = (Worlds::from([start]), Worlds::new(), Ways::new());
        while !worlds.is_empty() {
            seen.extend(worlds.iter().cloned());
            worlds = &self.round(&round, &worlds, &mut after)? - &seen;
        }
        Ok(after)
    }

    fn each(self, var: Var, items: &[Value], body: &Expr, start: World) -> Run {
        let (mut worlds, mut after) = (Worlds::from([start]), Ways::new());
        for item in items {
            let bind = |mut world: World| {
                world.variables.insert(var, item.clone());
                world
            };
            worlds = self.round(body, &worlds.into_iter().map(bind).collect(), &mut after)?;
        }
        Ok(&after | &self.run_all(&UNIT, &worlds)?)
    }

    /// The worlds that go round again. The ways out of the loop are added to `after`.
    fn round(self, body: &Expr, worlds: &Worlds, after: &mut Ways) -> Run<Worlds> {
        let mut again = Worlds::new();
        for (world, end) in self.run_all(body, worlds)? {
            match end {
                End::Break => after.insert((world, End::Value(Value::Unit))),
                End::Return(_) => after.insert((world, end)),
                End::Value(_) | End::Continue => again.insert(world),
            };
        }
        Ok(again)
    }
}

fn entered(parameters: &[Variable], values: &[Value], caller: &World) -> World {
    let variables = parameters.iter().map(|parameter| parameter.var).zip(values.iter().cloned());
    World { peer: caller.peer.clone(), variables: variables.collect() }
}
