//! The macros that are known by name. The walk must hold each to what it takes it for, since the
//! name may be the user's own.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{
    BinOp, Expr, Ident, Macro, Pat, Stmt, Token, UnOp, parse::ParseStream, punctuated::Punctuated,
};

use super::{peeled, plain_name};

pub fn name(call: &Macro) -> String {
    call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

/// Macros that only read their arguments.
pub fn only_reads(name: &str) -> bool {
    const READERS: &str = "anyhow assert assert_eq assert_ne bail dbg debug debug_assert debug_assert_eq debug_assert_ne \
        ensure eprint eprintln error format info matches panic print println todo trace unimplemented unreachable warn write writeln";
    is_among(name, READERS)
}

/// Those of them that may take an argument by value.
pub fn may_move(name: &str) -> bool {
    is_among(name, "anyhow bail dbg ensure matches panic")
}

/// Macros in whose arguments all that looks like a closure is one.
pub fn takes_expressions(name: &str) -> bool {
    only_reads(name) || is_among(name, "join pin select try_join vec")
}

pub fn diverges(name: &str) -> bool {
    matches!(name, "panic" | "unreachable" | "todo" | "unimplemented" | "bail")
}

/// Whether a macro or attribute that is in scope everywhere would clash with a carrier of this name.
pub fn is_prelude_macro(name: &Ident) -> bool {
    const TAKEN: &str = "allow assert bench cfg cold column concat dbg deny deprecated derive doc env eprint eprintln expect \
        feature file forbid format ignore include inline line link matches panic path print println r#try repr session \
        stringify test todo unimplemented unreachable used vec warn write writeln";
    is_among(&name.to_string(), TAKEN)
}

/// Whether `body` is `unreachable!()` and nothing else.
pub fn is_claim(body: &Expr) -> bool {
    match peeled(body) {
        Expr::Macro(call) => name(&call.mac) == "unreachable",
        Expr::Block(block) => match &block.block.stmts[..] {
            [Stmt::Macro(call)] => name(&call.mac) == "unreachable",
            [Stmt::Expr(only, _)] => is_claim(only),
            _ => false,
        },
        _ => false,
    }
}

/// The futures of `join!` or `try_join!`.
pub fn joined(call: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
    is_among(&name(call), "join try_join")
        .then(|| call.parse_body_with(Punctuated::parse_terminated).ok())?
}

/// The arguments of `matches!`.
pub struct Matches {
    pub scrutinee: Expr,
    pub pattern: Pat,
    pub guard: Option<Expr>,
}

impl Matches {
    pub fn of(call: &Macro) -> Option<Self> {
        let arguments = |input: ParseStream| {
            let (scrutinee, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok(Self { scrutinee, pattern, guard })
        };
        (name(call) == "matches").then(|| call.parse_body_with(arguments).ok())?
    }
}

/// The arguments of `assert!` or `ensure!`.
pub struct Assertion {
    pub condition: Expr,
    /// The tokens after the comma, if there are any.
    pub message: Option<TokenStream>,
}

impl Assertion {
    pub fn of(call: &Macro) -> Option<Self> {
        let arguments = |input: ParseStream| {
            let condition = input.parse()?;
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
            let message: TokenStream = input.parse()?;
            Ok(Self { condition, message: (!message.is_empty()).then_some(message) })
        };
        is_among(&name(call), "assert ensure").then(|| call.parse_body_with(arguments).ok())?
    }
}

/// A condition, parted into what can be evaluated twice to no effect and the rest.
#[derive(Default)]
pub struct Conjuncts<'a> {
    pub pure: Vec<&'a Expr>,
    pub others: Vec<&'a Expr>,
}

impl<'a> Conjuncts<'a> {
    pub fn of(condition: &'a Expr, is_flag: &impl Fn(&Ident) -> bool) -> Self {
        let (mut conjuncts, mut pending) = (Self::default(), vec![condition]);
        while let Some(next) = pending.pop() {
            match peeled(next) {
                Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                    pending.extend([&*both.right, &*both.left])
                }
                _ if only_tests_flags(next, is_flag) => conjuncts.pure.push(next),
                _ => conjuncts.others.push(next),
            }
        }
        conjuncts
    }
}

fn only_tests_flags(expr: &Expr, is_flag: &impl Fn(&Ident) -> bool) -> bool {
    let flag = |expr: &Expr| plain_name(expr).is_some_and(is_flag);
    match peeled(expr) {
        Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => only_tests_flags(&not.expr, is_flag),
        Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
            only_tests_flags(&lazy.left, is_flag) && only_tests_flags(&lazy.right, is_flag)
        }
        Expr::MethodCall(call) => {
            is_among(&call.method.to_string(), "is_ok is_err is_some is_none")
                && call.args.is_empty()
                && flag(&call.receiver)
        }
        Expr::Macro(call) => Matches::of(&call.mac).is_some_and(|found| {
            found.guard.is_none()
                && flag(&found.scrutinee)
                && super::patterns::binds_nothing(&found.pattern)
        }),
        other => flag(other),
    }
}

/// The tokens of `expr` in which a variable may be more than read: a comparison only borrows a
/// variable that is one of its sides.
pub fn beyond_comparing(expr: &Expr) -> TokenStream {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match peeled(expr) {
        Expr::Binary(sides)
            if matches!(sides.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)) =>
        {
            let sides = [&sides.left, &sides.right].into_iter();
            let rest = sides.filter(|side| plain_name(side).is_none());
            quote!(#(#rest;)*)
        }
        other => quote!(#other),
    }
}

/// Whether a variable that is an argument of the macro `name`, or of a call in it, is moved at once.
pub fn moves_its_arguments(name: &str) -> bool {
    matches!(name, "join" | "try_join" | "vec")
}

/// The variable in `variable` or `!variable`.
pub fn tested_variable(condition: &Expr) -> Option<&Ident> {
    match peeled(condition) {
        Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => plain_name(&not.expr),
        other => plain_name(other),
    }
}
