//! Small mistakes, of the kinds that people make. Each leaves a program that type-checks.

use std::mem;

use fastrand::Rng;

use super::{
    program::*,
    protocols::{Protocol, has_payload},
};

/// Makes one change, which may well be harmless.
pub fn mutate(program: &mut Program, protocol: &Protocol, rng: &mut Rng) {
    let index = rng.usize(..=program.helpers.len());
    let function = program.helpers.get_mut(index).unwrap_or(&mut program.main);
    let exits = (0..function.returns.outcomes()).map(Stmt::Return);
    let jumps = exits.chain([Stmt::Fail, Stmt::Panic]).collect();
    Mutator { protocol, rng, jumps }.block(&mut function.body);
}

/// Puts a hand-on, a loan or a `hang_up` anywhere, or moves or renames one.
pub fn mutate_phases(program: &mut Program, protocol: &Protocol, rng: &mut Rng) {
    let phase = rng.choice(protocol.phases()).expect("the start is a phase");
    let index = rng.usize(..=2 * program.helpers.len());
    let owns = index >= program.helpers.len() && program.main.returns_to.is_none();
    let mut block = &mut program.helpers.get_mut(index).unwrap_or(&mut program.main).body;
    let mut index = rng.usize(..=block.len());
    while index < block.len() && !block[index].blocks().is_empty() && rng.u8(..4) > 0 {
        block = rng.choice(block[index].blocks()).expect("it has a block");
        index = rng.usize(..=block.len());
    }
    match (block.get_mut(index), rng.u8(..6)) {
        (Some(Stmt::Lend(..) | Stmt::HandOn(_)), 0..3) if index > 0 => block.swap(index - 1, index),
        (
            Some(
                Stmt::Lend(Loan::AtMut(old), _) | Stmt::HandOn(HandOn::At(old) | HandOn::Loan(old)),
            ),
            _,
        ) => *old = phase,
        (Some(Stmt::HangUp), _) => drop(block.remove(index)),
        (_, 0) => block.insert(index, Stmt::If(Cond::Opaque, vec![Stmt::HangUp], Vec::new())),
        (_, way @ 1..4) if owns => {
            let ways = [HandOn::At(phase), HandOn::Move, HandOn::Closure];
            block.insert(index, Stmt::HandOn(ways[usize::from(way) - 1]));
        }
        _ => block.insert(index, Stmt::Lend(Loan::AtMut(phase), OnError::Try)),
    }
}

struct Mutator<'a> {
    protocol: &'a Protocol,
    rng: &'a mut Rng,
    /// Those that may be written at this place.
    jumps: Vec<Stmt>,
}

fn size(stmt: &mut Stmt) -> usize {
    1 + stmt.blocks().into_iter().flatten().map(size).sum::<usize>()
}

impl Mutator<'_> {
    fn block(&mut self, block: &mut Block) {
        let sizes = block.iter_mut().map(size).enumerate();
        let places: Vec<usize> = sizes.flat_map(|(index, size)| vec![index; size]).collect();
        let Some(index) = self.rng.choice(places) else { return block.push(self.statement()) };
        let stmt = &mut block[index];
        if self.rng.usize(..=size(stmt)) > 1 {
            if let Stmt::Loop(id, kind, _) = stmt {
                self.jumps.push(Stmt::Break(*id));
                self.jumps.extend((*kind != Loop::Block).then_some(Stmt::Continue(*id)));
            }
            if let Some(inner) = self.rng.choice(stmt.blocks()) {
                return self.block(inner);
            }
        }
        match self.rng.u8(..12) {
            0 => drop(block.remove(index)),
            1 => block.insert(index, block[index].clone()),
            2 if index > 0 => block.swap(index - 1, index),
            3 => block[index] = Stmt::If(self.condition(), vec![block[index].clone()], Vec::new()),
            4 | 5 => block.insert(index, self.statement()),
            _ => self.alter(&mut block[index]),
        }
    }

    fn jump(&mut self) -> Stmt {
        self.jumps[self.rng.usize(..self.jumps.len())].clone()
    }

    /// With a flag as one operand, each way out of `&&` or `||` can be the only way to a fault.
    fn condition(&mut self) -> Cond {
        let (flag, opaque) =
            (Box::new(Cond::Flag(self.rng.usize(..FLAGS))), Box::new(Cond::Opaque));
        match self.rng.u8(..6) {
            0 => Cond::Opaque,
            1 => *flag,
            2 => Cond::And(Box::new(Cond::Not(flag)), opaque),
            3 => Cond::And(opaque, Box::new(Cond::Not(flag))),
            4 => Cond::Or(flag, opaque),
            _ => Cond::Or(opaque, flag),
        }
    }

    fn write(&mut self) -> Write {
        [Write::Assign, Write::Borrow, Write::Closure][self.rng.usize(..3)]
    }

    fn statement(&mut self) -> Stmt {
        match (self.rng.u8(..5), self.rng.choice(self.protocol.labels(true))) {
            (0, Some(label)) => Stmt::Send(Message::Label(label), OnError::Try),
            (1, _) => Stmt::Receive(Receive {
                wait: Wait::Short(OnError::Try),
                arms: vec![Arm::new(Pattern::Any, Vec::new())],
            }),
            (2, _) => Stmt::If(self.condition(), vec![self.jump()], Vec::new()),
            _ => Stmt::Set(self.rng.usize(..2), Cond::Literal(self.rng.bool()), self.write()),
        }
    }

    fn alter(&mut self, stmt: &mut Stmt) {
        match stmt {
            Stmt::Pipeline(_, arms, _) if self.rng.bool() => self.arms(arms),
            Stmt::Send(message, _) | Stmt::Pipeline(message, ..) => {
                let (Message::Label(old) | Message::If(_, old, _)) = *message;
                let new = self.rng.choice(self.protocol.labels(true)).unwrap_or(old);
                *message = match self.rng.u8(..3) {
                    0 => Message::Label(new),
                    1 => Message::If(Cond::Opaque, old, new),
                    _ => Message::If(Cond::Opaque, new, old),
                };
            }
            Stmt::Receive(receive) => match self.rng.u8(..8) {
                0 => receive.wait = Wait::Timeout(Vec::new()),
                1 => receive.wait = Wait::Select(Some(self.condition()), Vec::new()),
                2 => receive.wait = Wait::Later(vec![self.statement()]),
                _ => self.arms(&mut receive.arms),
            },
            Stmt::Call(call) if call.arms.len() > 1 => call.arms.rotate_left(1),
            Stmt::Call(call) => call.on_error = OnError::Ignore,
            Stmt::If(cond, ..) | Stmt::Loop(_, Loop::While(cond), _) => self.weaken(cond),
            Stmt::Loop(_, Loop::Range(rounds), _) if self.rng.bool() => *rounds += 1,
            Stmt::Loop(_, Loop::Block, _) | Stmt::Match(_) => {}
            Stmt::Loop(_, kind, _) => {
                *kind = if self.rng.bool() { Loop::ForEach } else { Loop::Range(1) };
            }
            Stmt::Set(_, value, write) => {
                *value =
                    if self.rng.bool() { Cond::Opaque } else { Cond::Literal(self.rng.bool()) };
                *write = self.write();
            }
            _ => *stmt = self.jump(),
        }
    }

    fn weaken(&mut self, cond: &mut Cond) {
        let (mut left, mut right) = (Box::new(cond.clone()), Box::new(self.condition()));
        if self.rng.bool() {
            mem::swap(&mut left, &mut right);
        }
        *cond = match self.rng.u8(..3) {
            0 => Cond::Not(left),
            1 => Cond::And(left, right),
            _ => Cond::Or(left, right),
        };
    }

    fn arms(&mut self, arms: &mut Vec<Arm>) {
        let index = self.rng.usize(..arms.len());
        match (self.rng.u8(..5), &arms[index].pattern) {
            (0, _) if arms.len() > 1 => drop(arms.remove(index)),
            (1, Pattern::Labels(labels)) if has_payload(labels[0]) => {
                arms[index].pattern = Pattern::Zero(labels[0]);
            }
            (2, _) => arms[index].body = None,
            (3, _) => arms[index].pattern = Pattern::Any,
            _ => arms[index].guard = Some(Cond::Opaque),
        }
    }
}
