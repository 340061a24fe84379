//! The macros that are known by name, and the syntax of their arguments.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Expr, Ident, Macro, Pat, Token,
    parse::{Parse, ParseStream, discouraged::Speculative},
    visit_mut::VisitMut,
};

use super::select::Select;
use crate::tokens::is_punct;

pub fn name(call: &Macro) -> String {
    call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

/// What a macro does with its list of arguments. It evaluates them in order, at most once each.
#[derive(Clone, Copy, PartialEq)]
pub enum Evaluation {
    /// Borrows each argument.
    Formats,
    /// Calls a method on the first argument, and borrows the rest.
    Writes,
    /// Tests the first argument, and formats the rest if it is false.
    Asserts,
    /// Borrows two arguments, and formats the rest if their comparison fails.
    Compares,
    /// Moves each argument.
    Collects,
    /// Prints each argument with its source text, and gives it back.
    Shows,
    /// Polls each argument, in no fixed order.
    Joins,
}

impl Evaluation {
    /// The evaluation of the macro `name`, and whether it may skip all its arguments.
    pub fn of(name: &str) -> Option<(Self, bool)> {
        Some(match name {
            "anyhow" | "bail" | "eprint" | "eprintln" | "format" | "format_args" | "panic"
            | "print" | "println" | "todo" | "unimplemented" | "unreachable" => {
                (Self::Formats, false)
            }
            "debug" | "error" | "info" | "trace" | "warn" => (Self::Formats, true),
            "write" | "writeln" => (Self::Writes, false),
            "assert" | "ensure" => (Self::Asserts, false),
            "debug_assert" => (Self::Asserts, true),
            "assert_eq" | "assert_ne" => (Self::Compares, false),
            "debug_assert_eq" | "debug_assert_ne" => (Self::Compares, true),
            "vec" => (Self::Collects, false),
            "dbg" => (Self::Shows, false),
            "join" | "try_join" => (Self::Joins, false),
            _ => return None,
        })
    }
}

pub fn diverges(name: &str) -> bool {
    matches!(name, "panic" | "unreachable" | "todo" | "unimplemented" | "bail")
}

/// Whether the macro `name` may return an `Err` from the function that calls it.
pub fn may_fail(name: &str) -> bool {
    matches!(name, "bail" | "ensure")
}

/// Whether the arguments of the macro `name` are Rust, so that what looks like a closure is one.
pub fn takes_expressions(name: &str) -> bool {
    Evaluation::of(name).is_some() || matches!(name, "matches" | "pin" | "select")
}

/// Whether a macro or attribute that is in scope everywhere would clash with a carrier of this name.
pub fn is_prelude_macro(name: &Ident) -> bool {
    const TAKEN: &str = "allow assert bench cfg cold column concat dbg deny deprecated derive doc env eprint eprintln expect \
        feature file forbid format ignore include inline line link matches panic path print println r#try repr session \
        stringify test todo unimplemented unreachable used vec warn write writeln";
    let name = name.to_string();
    TAKEN.split(' ').any(|taken| taken == name)
}

/// The parsed arguments of a known macro.
pub enum Arguments {
    List(Vec<Argument>),
    Matches(Box<Matches>),
    Select(Box<Select>),
}

impl Arguments {
    /// `None` if the macro is not known, or its arguments are not what its name suggests.
    pub fn of(call: &Macro) -> Option<Self> {
        let is_tokios =
            || call.path.segments.iter().nth_back(1).is_none_or(|owner| owner.ident == "tokio");
        let list = |input: ParseStream| {
            std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
        };
        match name(call).as_str() {
            "select" if is_tokios() => call.parse_body().ok().map(Self::Select),
            "matches" => call.parse_body().ok().map(Self::Matches),
            name => {
                Evaluation::of(name).and_then(|_| call.parse_body_with(list).ok()).map(Self::List)
            }
        }
    }

    /// Shows `visitor` each expression and pattern.
    pub fn visit_with(&mut self, visitor: &mut impl VisitMut) {
        let (exprs, patterns): (Vec<&mut Expr>, Vec<&mut Pat>) = match self {
            Self::List(list) => {
                (list.iter_mut().map(|argument| &mut argument.value).collect(), Vec::new())
            }
            Self::Matches(test) => (
                [&mut test.scrutinee].into_iter().chain(&mut test.guard).collect(),
                vec![&mut test.pattern],
            ),
            Self::Select(select) => select.parts_mut(),
        };
        exprs.into_iter().for_each(|expr| visitor.visit_expr_mut(expr));
        patterns.into_iter().for_each(|pattern| visitor.visit_pat_mut(pattern));
    }
}

impl ToTokens for Arguments {
    /// A list gets no trailing comma.
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::List(arguments) => {
                for (index, Argument { prefix, value, separator }) in arguments.iter().enumerate() {
                    let separator = separator.as_ref().filter(|_| index + 1 < arguments.len());
                    tokens.extend(quote!(#(#prefix)* #value #separator));
                }
            }
            Self::Matches(arguments) => {
                let Matches { scrutinee, pattern, guard } = &**arguments;
                let guard = guard.iter();
                tokens.extend(quote!(#scrutinee, #pattern #(if #guard)*));
            }
            Self::Select(select) => select.to_tokens(tokens),
        }
    }
}

/// One of a list of arguments, such as `value`, `name = value`, `name = ?value` or `target: value`.
pub struct Argument {
    prefix: Vec<TokenTree>,
    pub value: Expr,
    separator: Option<TokenTree>,
}

impl Argument {
    /// Whether it is `?value`, which a logging macro formats with `Debug`.
    pub fn is_debugged(&self) -> bool {
        is_punct(self.prefix.last(), '?')
    }
}

impl Parse for Argument {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut prefix = field_name(input).unwrap_or_default();
        if input.peek(Token![?]) || input.peek(Token![%]) {
            prefix.push(input.parse()?);
        }
        let value = input.parse()?;
        if !(input.is_empty() || input.peek(Token![,]) || input.peek(Token![;])) {
            return Err(input.error("expected `,`"));
        }
        Ok(Self { prefix, value, separator: input.parse()? })
    }
}

/// Takes `name =`, `name.part =`, `"name" =`, `name:? =` or `name:` from the front of `input`.
fn field_name(input: ParseStream) -> Option<Vec<TokenTree>> {
    let (ahead, mut tokens) = (input.fork(), Vec::new());
    loop {
        let token: TokenTree = ahead.parse().ok()?;
        let has_sigil = ahead.peek(Token![?]) || ahead.peek(Token![%]);
        let is_last = match &token {
            TokenTree::Punct(punct) => match punct.as_char() {
                ':' if punct.spacing() == Spacing::Joint && ahead.peek(Token![:]) => return None,
                '=' if ahead.peek(Token![=]) || ahead.peek(Token![>]) => return None,
                ':' => !has_sigil,
                '=' => true,
                '.' if punct.spacing() == Spacing::Alone => false,
                '?' | '%' if tokens.len() == 2 && is_punct(&tokens[1], ':') => false,
                _ => return None,
            },
            TokenTree::Group(_) => return None,
            TokenTree::Ident(_) | TokenTree::Literal(_) => false,
        };
        tokens.push(token);
        if is_last {
            input.advance_to(&ahead);
            return Some(tokens);
        }
    }
}

/// The arguments of `matches!`.
pub struct Matches {
    pub scrutinee: Expr,
    pub pattern: Pat,
    pub guard: Option<Expr>,
}

impl Parse for Matches {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (scrutinee, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        Ok(Self { scrutinee, pattern, guard })
    }
}
