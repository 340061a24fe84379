//! How a helper was left. The helper writes that here, and its caller reads it.
//!
//! It is apart from the endpoint, which what the helper returns may still borrow. One task uses
//! it at a time: it is atomic only so that futures which hold it are `Send`.

use std::{
    ops::ControlFlow,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
    },
    task::Poll,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    /// The helper has not been left, or was left in a way that the analysis did not see.
    Unseen,
    Finished,
    /// From inside a local macro that has a `return`.
    InMacro,
    /// With `Err` or `None`, at this line.
    Failed(u32),
}

/// What the proof of the function assumed of its helpers' early exits.
#[derive(Clone, Copy)]
pub(crate) enum EarlyExits {
    Survive,
    /// Early exits close the endpoint. If they did not, the function would have this fault.
    Kill(Option<&'static str>),
}

#[derive(Default)]
pub struct Watch {
    exit: AtomicU32,
    /// The line of a call that came back by an unseen exit, or zero.
    unseen: AtomicU32,
    /// The last helper that was left from inside a local macro returned, and was not cancelled.
    came_back: AtomicBool,
    survives: AtomicBool,
    fault: OnceLock<&'static str>,
}

impl Watch {
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    #[inline]
    pub(crate) fn set(&self, exit: Exit) {
        let code = match exit {
            Exit::Unseen => 0,
            Exit::Finished => 1,
            Exit::InMacro => 2,
            Exit::Failed(line) => line.saturating_add(3),
        };
        self.exit.store(code, Relaxed);
    }

    #[inline]
    pub(crate) fn exit(&self) -> Exit {
        match self.exit.load(Relaxed) {
            0 => Exit::Unseen,
            1 => Exit::Finished,
            2 => Exit::InMacro,
            code => Exit::Failed(code - 3),
        }
    }

    #[inline]
    pub(crate) fn unseen_exit(&self) -> Option<u32> {
        Some(self.unseen.load(Relaxed)).filter(|&line| line != 0)
    }

    /// Another session begins, as one does each time that a loop runs a `let`.
    #[inline]
    pub(crate) fn begin(&self) {
        self.unseen.store(0, Relaxed);
    }

    pub(crate) fn doubt(&self) {
        self.came_back.store(false, Relaxed);
    }

    pub(crate) fn came_back(&self) -> bool {
        self.came_back.load(Relaxed)
    }

    /// The function was proved with its helpers' early exits alive.
    #[inline]
    pub fn survive_early_exits(&self) {
        self.survives.store(true, Relaxed);
    }

    /// The function was proved only with early exits fatal, since it has `fault` otherwise.
    pub fn die_of_early_exits(&self, fault: &'static str) {
        let _ = self.fault.set(fault);
    }

    pub(crate) fn early_exits(&self) -> EarlyExits {
        match self.survives.load(Relaxed) {
            true => EarlyExits::Survive,
            false => EarlyExits::Kill(self.fault.get().copied()),
        }
    }

    /// The helper called at `line` has returned. Unless `may_have_failed`, its value is a success.
    #[inline]
    pub(crate) fn returned(&self, line: u32, may_have_failed: bool) {
        match self.exit() {
            Exit::Finished => {}
            Exit::InMacro => self.came_back.store(true, Relaxed),
            Exit::Failed(_) if may_have_failed => {}
            Exit::Failed(_) | Exit::Unseen => self.unseen.store(line.max(1), Relaxed),
        }
        self.set(Exit::Unseen);
    }

    /// The helper returns a value from its own code, at about `line` unless a mark says where.
    #[inline]
    pub fn finish(&self, failed: bool, line: u32) {
        match self.exit() {
            Exit::Failed(_) if failed => {}
            _ => self.set(if failed { Exit::Failed(line) } else { Exit::Finished }),
        }
    }

    /// Generated code calls this before `?` in a helper that returns a `Result`.
    #[inline]
    pub fn tried<T: Fallible>(&self, value: T, line: u32) -> T {
        if value.is_err() {
            self.set(Exit::Failed(line));
        }
        value
    }

    /// Generated code calls this before `?` in a helper that returns an `Option`.
    #[inline]
    pub fn tried_option<T: Fallible>(&self, value: T, line: u32) -> T {
        if value.is_none() {
            self.set(Exit::Failed(line));
        }
        value
    }

    /// Generated code calls this before a macro such as `bail!`.
    #[inline]
    pub fn may_fail(&self, line: u32) {
        self.set(Exit::Failed(line));
    }

    /// Generated code calls this before a local macro that has a `return`.
    #[inline]
    pub fn may_finish(&self) {
        self.set(Exit::InMacro);
    }

    /// Generated code calls this after a macro that did not leave the helper, to clear the mark.
    #[inline]
    pub fn stayed(&self) {
        self.set(Exit::Unseen);
    }
}

/// A type that `?` works on.
#[diagnostic::on_unimplemented(
    message = "the `?` operator can only be applied to a `Result` or an `Option`, not `{Self}`"
)]
pub trait Fallible {
    fn is_err(&self) -> bool {
        false
    }

    fn is_none(&self) -> bool {
        false
    }
}

impl<T, E> Fallible for Result<T, E> {
    fn is_err(&self) -> bool {
        Result::is_err(self)
    }
}

impl<T> Fallible for Option<T> {
    fn is_none(&self) -> bool {
        Option::is_none(self)
    }
}

impl<B, C> Fallible for ControlFlow<B, C> {}
impl<T> Fallible for Poll<T> {}

/// `Returned(&value).__failed()` is true for an `Err`, and false for a value of any other type: the
/// inherent method is found before the trait's.
pub struct Returned<'a, T>(pub &'a T);

impl<T, E> Returned<'_, Result<T, E>> {
    pub fn __failed(self) -> bool {
        self.0.is_err()
    }
}

pub trait NotAResult: Sized {
    fn __failed(self) -> bool {
        false
    }
}

impl<T> NotAResult for Returned<'_, T> {}

/// `Outcome::<T>::NEW.__failure(error)` is `error` as a `T`, if that is a `Result` which can hold it: the
/// inherent method is found before the trait's.
pub struct Outcome<T>(std::marker::PhantomData<T>);

impl<T> Outcome<T> {
    pub const NEW: Self = Self(std::marker::PhantomData);
}

impl<T, E: From<crate::Error>> Outcome<Result<T, E>> {
    #[inline]
    pub fn __failure(self, error: Option<crate::Error>) -> Option<Result<T, E>> {
        error.map(|error| Err(error.into()))
    }
}

pub trait CannotFail<T>: Sized {
    fn __failure(self, _: Option<crate::Error>) -> Option<T> {
        None
    }
}

impl<T> CannotFail<T> for Outcome<T> {}
