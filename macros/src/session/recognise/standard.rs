//! The standard macros that are known to evaluate their arguments in order, at most once each.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, Macro, Token, parse::ParseStream, punctuated::Punctuated};

use super::macros;

#[derive(Clone, Copy, PartialEq)]
pub enum Evaluation {
    /// It borrows each argument, which may be written `name = value`.
    Formats,
    /// As that, after a first argument that has a method called on it.
    Writes,
    /// It tests its first argument, and formats the rest if that is false.
    Asserts,
    /// It borrows two arguments, and formats the rest if they fail it.
    Compares,
    Collects,
    /// It prints each argument with its text, and gives it back.
    Shows,
}

pub struct Call {
    pub evaluation: Evaluation,
    pub arguments: Vec<Expr>,
    /// It is `vec![value; count]`.
    repeats: bool,
}

impl Call {
    pub fn of(call: &Macro) -> Option<Self> {
        let evaluation = match macros::name(call).as_str() {
            "eprint" | "eprintln" | "format" | "panic" | "print" | "println" | "todo"
            | "unimplemented" | "unreachable" => Evaluation::Formats,
            "write" | "writeln" => Evaluation::Writes,
            "assert" => Evaluation::Asserts,
            "assert_eq" | "assert_ne" => Evaluation::Compares,
            "vec" => Evaluation::Collects,
            "dbg" => Evaluation::Shows,
            _ => return None,
        };
        let repetition = |input: ParseStream| {
            let (value, _, count): (Expr, Token![;], Expr) =
                (input.parse()?, input.parse()?, input.parse()?);
            Ok(vec![value, count])
        };
        let (arguments, repeats) =
            match call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) {
                Ok(list) => (list.into_iter().collect(), false),
                Err(_) => (call.parse_body_with(repetition).ok()?, true),
            };
        Some(Self { evaluation, arguments, repeats })
    }

    pub fn tokens(&self) -> TokenStream {
        let arguments = &self.arguments;
        if self.repeats { quote!(#(#arguments);*) } else { quote!(#(#arguments),*) }
    }
}

/// The expression in an argument of a format.
pub fn formatted(argument: &mut Expr) -> &mut Expr {
    match argument {
        Expr::Assign(named) => &mut named.right,
        value => value,
    }
}
