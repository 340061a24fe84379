//! The methods of `Option` and `Result` that choose between two constructors.

use quote::ToTokens;
use syn::{Expr, ExprMethodCall, ReturnType, Stmt};

use super::{Words, attributes, constructors::head};
use crate::groups::peeled_mut;

/// `map_or`, `map_or_else`, or `map` and then `unwrap_or` or `unwrap_or_else`.
pub struct Choice<'a> {
    pub receiver: &'a mut Expr,
    /// In the order that they are written in.
    pub options: [Alternative<'a>; 2],
}

pub enum Alternative<'a> {
    Value(&'a mut Expr),
    /// A closure, or a constructor that is given as a function.
    Function(&'a mut Expr),
}

impl<'a> Choice<'a> {
    pub fn of(call: &'a mut ExprMethodCall) -> Option<Self> {
        let name = call.method.to_string();
        let fallback =
            if name.ends_with("_else") { Alternative::Function } else { Alternative::Value };
        let ExprMethodCall { receiver, args, turbofish: None, .. } = call else { return None };
        let (count, mut args) = (args.len(), args.iter_mut());
        match (name.as_str(), count) {
            ("map_or" | "map_or_else", 2) => Some(Self {
                receiver,
                options: [fallback(args.next()?), Alternative::Function(args.next()?)],
            }),
            ("unwrap_or" | "unwrap_or_else", 1) => {
                let Expr::MethodCall(map) = &mut **receiver else { return None };
                let is_map = map.method == "map" && map.args.len() == 1 && map.turbofish.is_none();
                let mapper = Alternative::Function(map.args.first_mut().filter(|_| is_map)?);
                Some(Self {
                    receiver: &mut map.receiver,
                    options: [mapper, fallback(args.next()?)],
                })
            }
            _ => None,
        }
    }
}

impl Alternative<'_> {
    /// The constructor that is all of it, or all of its body.
    pub fn constructor(&mut self) -> Option<&mut Expr> {
        let (Self::Value(written) | Self::Function(written)) = self;
        if !attributes(written).is_empty() {
            return None;
        }
        let mut made = match self {
            Self::Function(Expr::Closure(closure)) => {
                let words = Words::of(closure.body.to_token_stream());
                let is_plain =
                    closure.asyncness.is_none() && matches!(closure.output, ReturnType::Default);
                (is_plain && words.finish.is_none()).then_some(peeled_mut(&mut closure.body))?
            }
            Self::Function(name @ Expr::Path(_)) | Self::Value(name) => peeled_mut(name),
            Self::Function(_) => return None,
        };
        // rustfmt puts braces round a long body.
        while let Expr::Block(braced) = made {
            let [Stmt::Expr(only, None)] = &mut braced.block.stmts[..] else { return None };
            made = only;
        }
        (attributes(made).is_empty() && head(made).is_some()).then_some(made)
    }
}
