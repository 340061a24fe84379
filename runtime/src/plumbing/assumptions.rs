//! Makes generated code depend on what the analysis assumed about the user's names.

use crate::role::Message;

/// Only code that does not go on can have this type.
pub enum DoesNotReturn {}

impl DoesNotReturn {
    pub fn diverge(self) -> ! {
        match self {}
    }
}

/// Stands in a branch that is never taken, so that rustc holds the code after it reachable.
pub fn never<T>() -> T {
    unreachable!()
}

/// The arm for the labels that cannot arrive.
#[cold]
#[track_caller]
pub fn ruled_out() -> ! {
    panic!(
        "no pattern matches this message; `#[session]` rules that out only while its endpoint has not failed"
    )
}

/// A pair of the function that was named and tokio's. Each function has a type of its own, so this
/// holds only if the two are one function.
#[diagnostic::on_unimplemented(
    message = "`#[session]` follows a function of this name only if it is tokio's",
    label = "this is another function",
    note = "use `tokio::time::timeout` or `timeout_at`; to run an exchange under your own function, give that another name"
)]
pub trait TokiosTimeout {
    type Function;
    fn function(self) -> Self::Function;
}

#[diagnostic::do_not_recommend]
impl<F> TokiosTimeout for (F, F) {
    type Function = F;

    #[inline]
    fn function(self) -> F {
        self.1
    }
}

/// As that, for `drop`.
#[diagnostic::on_unimplemented(
    message = "`#[session]` follows `drop` on an endpoint only if it is the standard one",
    label = "this is another function",
    note = "write `std::mem::drop`, or give your function another name"
)]
pub trait StandardDrop {
    type Function;
    fn function(self) -> Self::Function;
}

#[diagnostic::do_not_recommend]
impl<F> StandardDrop for (F, F) {
    type Function = F;

    #[inline]
    fn function(self) -> F {
        self.1
    }
}

/// The standard macros that are followed. A glob import of these clashes with an outer import of
/// the same name, unless the two are one macro.
pub mod standard {
    pub use std::{
        assert as this_assert_macro_must_be_the_standard_one,
        assert_eq as this_assert_eq_macro_must_be_the_standard_one,
        assert_ne as this_assert_ne_macro_must_be_the_standard_one,
        dbg as this_dbg_macro_must_be_the_standard_one,
        eprint as this_eprint_macro_must_be_the_standard_one,
        eprintln as this_eprintln_macro_must_be_the_standard_one,
        format as this_format_macro_must_be_the_standard_one,
        matches as this_matches_macro_must_be_the_standard_one,
        panic as this_panic_macro_must_be_the_standard_one,
        print as this_print_macro_must_be_the_standard_one,
        println as this_println_macro_must_be_the_standard_one,
        todo as this_todo_macro_must_be_the_standard_one,
        unimplemented as this_unimplemented_macro_must_be_the_standard_one,
        unreachable as this_unreachable_macro_must_be_the_standard_one,
        vec as this_vec_macro_must_be_the_standard_one,
        write as this_write_macro_must_be_the_standard_one,
        writeln as this_writeln_macro_must_be_the_standard_one,
    };
}

/// Keeps `flags` borrowed while `value` is computed, so that a macro cannot assign to them.
#[inline]
pub fn unchanged<F, T>(_flags: F, value: T) -> T {
    value
}

/// Stands, in code that never runs, for a value of the same type.
pub fn like<T>(_: &T) -> T {
    unreachable!()
}

/// A message with one of the two labels that `PAIR` is the hash of.
pub struct OneOf<M, const PAIR: u64>(M);

#[inline]
pub fn one_of<const PAIR: u64, M>(message: M) -> OneOf<M, PAIR> {
    OneOf(message)
}

#[inline]
pub fn picked<const PAIR: u64, M>(OneOf(message): OneOf<M, PAIR>) -> M {
    message
}

#[track_caller]
pub fn same_label<M: Message>(clone: M, original: &M) -> M {
    assert!(
        clone.label_id() == original.label_id(),
        "`#[session]` needs the clone of a message to have its label"
    );
    clone
}

/// Hides a success value from a trait method such as `context`, which is trusted with errors only.
pub trait Split {
    type Value;
    type Rest;
    fn split(self) -> (Option<Self::Value>, Self::Rest);
}

impl<T, E> Split for Result<T, E> {
    type Value = T;
    type Rest = Result<(), E>;

    fn split(self) -> (Option<T>, Result<(), E>) {
        match self {
            Ok(value) => (Some(value), Ok(())),
            Err(error) => (None, Err(error)),
        }
    }
}

impl<T> Split for Option<T> {
    type Value = T;
    type Rest = Option<()>;

    fn split(self) -> (Option<T>, Option<()>) {
        let rest = self.as_ref().map(drop);
        (self, rest)
    }
}

#[track_caller]
pub fn rejoin<T, E>(value: Option<T>, rest: Result<(), E>) -> Result<T, E> {
    match (value, rest) {
        (Some(value), Ok(())) => Ok(value),
        (None, Err(error)) => Err(error),
        _ => panic!("`#[session]` needs this method to change only the error, as anyhow's does"),
    }
}

/// Follows an `assert!` or `ensure!`, which must not have let a false condition pass.
#[track_caller]
pub fn asserted(condition: bool) {
    assert!(condition, "`#[session]` needs this macro to stop when its condition is false");
}
