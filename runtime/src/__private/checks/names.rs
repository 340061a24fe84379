//! The few names that rustc is made to verify. If one of these meant something else, the monitor could
//! not tell: it counts labels, and does not know whose reply is due.

/// Only code that does not go on can have this type.
pub enum DoesNotReturn {}

impl DoesNotReturn {
    pub fn diverge(self) -> ! {
        match self {}
    }
}

/// Called in a branch that is never taken, so that rustc does not call the code after the body
/// unreachable.
pub fn never<T>() -> T {
    unreachable!()
}

/// The arm for the labels that cannot arrive.
#[cold]
#[track_caller]
pub fn ruled_out() -> ! {
    panic!(
        "no pattern matches this message; `#[session]` rules that out only while its endpoint has not failed, and if each name that it follows means what it usually does"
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

/// A pair of the function that was named and `std::mem::drop`. It holds only if the two are one function.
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
