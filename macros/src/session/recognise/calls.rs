//! The functions and methods that are known by name.

use syn::{Expr, ExprMethodCall, Ident, Path};

use super::peeled;
use crate::model::flow::{Conversion, Manner};

/// A method of an endpoint.
#[derive(Clone, Copy, PartialEq)]
pub enum EndpointMethod {
    Send(Manner),
    Flush,
    Receive,
    Pipeline,
    TryReceive,
    Expects,
    At,
    AtMut,
    Lend,
    HangUp,
    IsAlive,
}

impl EndpointMethod {
    /// The method of that name, and whether its first argument names a peer.
    pub fn named(name: &Ident) -> Option<(Self, bool)> {
        Some(match name.to_string().as_str() {
            name @ ("send" | "send_to") => (Self::Send(Manner::Send), name != "send"),
            name @ ("send_any" | "send_any_to") => (Self::Send(Manner::Any), name != "send_any"),
            name @ ("feed" | "feed_to") => (Self::Send(Manner::Feed), name != "feed"),
            name @ ("recv" | "recv_from") => (Self::Receive, name != "recv"),
            name @ ("try_recv" | "try_recv_from") => (Self::TryReceive, name != "try_recv"),
            name @ ("expects" | "expects_from") => (Self::Expects, name != "expects"),
            "flush" => (Self::Flush, false),
            "pipeline" => (Self::Pipeline, false),
            "at" => (Self::At, false),
            "at_mut" => (Self::AtMut, false),
            "lend" => (Self::Lend, false),
            "hang_up" => (Self::HangUp, false),
            "is_alive" => (Self::IsAlive, false),
            _ => return None,
        })
    }

    /// Whether the method returns a future.
    pub fn is_awaited(self) -> bool {
        matches!(self, Self::Send(_) | Self::Flush | Self::Receive | Self::Pipeline)
    }

    /// Whether the method compiles only inside `#[session]`.
    pub fn needs_checking(self) -> bool {
        !matches!(self, Self::HangUp | Self::IsAlive)
    }
}

/// Whether `endpoint.method()` is an ordinary method that takes the endpoint by value, and so moves it.
pub fn moves_its_receiver(call: &ExprMethodCall) -> bool {
    call.method == "monitored"
}

/// A tracked method of `Result` or `Option`.
#[derive(Clone, Copy, PartialEq)]
pub enum ResultMethod {
    /// Gives what is inside `Ok` or `Some`, and panics otherwise.
    Unwrap,
    Convert(Conversion),
}

impl ResultMethod {
    pub fn of(call: &ExprMethodCall) -> Option<Self> {
        Some(Self::Convert(match (call.method.to_string().as_str(), call.args.len()) {
            ("unwrap", 0) | ("expect", 1) => return Some(Self::Unwrap),
            ("unwrap_or" | "unwrap_or_else", 1) | ("unwrap_or_default", 0) => Conversion::UnwrapOr,
            ("map_err" | "inspect_err", 1) => Conversion::MapErr,
            ("inspect", 1) => Conversion::Inspect,
            ("map", 1) | ("copied" | "cloned", 0) => Conversion::Map,
            ("and_then" | "and" | "filter", 1) | ("flatten", 0) => Conversion::AndThen,
            ("ok_or" | "ok_or_else", 1) => Conversion::OkOr,
            ("ok", 0) => Conversion::Ok,
            ("context" | "with_context" | "wrap_err" | "wrap_err_with", 1) => Conversion::Context,
            (name @ ("is_ok" | "is_err"), 0) => Conversion::IsOk(name == "is_ok"),
            (name @ ("is_some" | "is_none"), 0) => Conversion::IsSome(name == "is_some"),
            _ => return None,
        }))
    }
}

/// Whether `future.method(…)` gives a future that does the same as `future`.
pub fn is_wrapper_method(call: &ExprMethodCall) -> bool {
    matches!(
        (call.method.to_string().as_str(), call.args.len()),
        ("instrument", 1) | ("in_current_span" | "boxed" | "boxed_local", 0)
    )
}

/// A free function whose calls mean something to a session.
#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Drop,
    /// tokio's `timeout` or `timeout_at`.
    Timeout,
    /// Gives a future that does the same as its argument.
    Wrapper,
    /// Ends the process.
    Exit,
}

impl Function {
    pub fn of(path: &Path, arguments: usize) -> Option<Self> {
        let mut names = path.segments.iter().rev().map(|segment| segment.ident.to_string());
        let (name, owner) = (names.next()?, names.next().unwrap_or_default());
        Some(match (owner.as_str(), name.as_str(), arguments) {
            (_, "drop", 1) => Self::Drop,
            (_, "timeout" | "timeout_at", 2) => Self::Timeout,
            ("Box", "pin", 1) => Self::Wrapper,
            ("process", "exit" | "abort", _) => Self::Exit,
            _ => return None,
        })
    }
}

/// The path of the function in `path(…)`.
pub fn called_path(expr: &Expr) -> Option<&Path> {
    let Expr::Call(call) = expr else { return None };
    match peeled(&call.func) {
        Expr::Path(function) if function.qself.is_none() => Some(&function.path),
        _ => None,
    }
}
