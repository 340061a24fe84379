//! How much memory and stack the decoding of one message has left.

use std::{any::type_name, cell::Cell};

use serde::de::Error as _;

use super::problem::Problem;

/// The stack set aside for each level of a value that serde buffers. It decodes the buffer in a
/// second pass that cannot be watched, and an unoptimised build needs several times as much.
const BUFFERED_LEVEL: usize = if cfg!(debug_assertions) { 24 << 10 } else { 6 << 10 };

/// The limit that a message went over, in bytes.
#[derive(Clone, Copy)]
pub(super) enum Excess {
    Memory(usize),
    Stack(usize),
}

pub(super) struct Budget {
    memory: usize,
    memory_left: Cell<usize>,
    stack: usize,
    /// Where the stack stood before decoding.
    stack_base: usize,
    /// How many arrays and maps are open that were read with no type in mind.
    untyped_levels: Cell<usize>,
    /// Kept apart from the error, which a `Deserialize` may reword or swallow.
    excess: Cell<Option<Excess>>,
}

impl Budget {
    #[inline]
    pub fn new(memory: usize, stack: usize) -> Self {
        Self {
            memory,
            memory_left: Cell::new(memory),
            stack,
            stack_base: stack_position(),
            untyped_levels: Cell::new(0),
            excess: Cell::new(None),
        }
    }

    #[inline]
    pub fn excess(&self) -> Option<Excess> {
        self.excess.get()
    }

    #[inline]
    pub fn charge(&self, bytes: usize) -> Result<(), Problem> {
        let Some(left) = self.memory_left.get().checked_sub(bytes) else {
            return Err(self.refuse(Excess::Memory(self.memory)));
        };
        self.memory_left.set(left);
        Ok(())
    }

    /// Gives back part of an earlier charge.
    #[inline]
    pub fn refund(&self, bytes: usize) {
        self.memory_left.set(self.memory_left.get() + bytes);
    }

    /// Fails if decoding may go no deeper.
    #[inline]
    pub fn check_stack(&self) -> Result<(), Problem> {
        if self.stack_used() > self.stack {
            return Err(self.refuse(Excess::Stack(self.stack)));
        }
        Ok(())
    }

    /// Opens an array or map that `deserialize_any` reads into a `T`.
    #[inline]
    pub fn open_untyped<T>(&self) -> Result<(), Problem> {
        let levels = self.untyped_levels.get() + 1;
        if self.stack_used() + levels * BUFFERED_LEVEL > self.stack && is_buffer(type_name::<T>()) {
            return Err(self.refuse(Excess::Stack(self.stack)));
        }
        self.untyped_levels.set(levels);
        Ok(())
    }

    #[inline]
    pub fn close_untyped(&self) {
        self.untyped_levels.set(self.untyped_levels.get() - 1);
    }

    #[inline]
    fn stack_used(&self) -> usize {
        self.stack_base.abs_diff(stack_position())
    }

    #[cold]
    fn refuse(&self, excess: Excess) -> Problem {
        self.excess.set(Some(excess));
        Problem::custom("over a limit")
    }
}

#[inline]
fn stack_position() -> usize {
    let local = 0_u8;
    (&raw const local).addr()
}

/// Whether this is serde's buffer, which is private and so can be told only by its name. Other
/// types that take any value, such as a JSON tree, have no second pass.
#[cold]
fn is_buffer(name: &str) -> bool {
    name.starts_with("serde") && name.contains("::Content")
}
