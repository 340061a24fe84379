//! Says what form a piece of syntax has. Nothing here changes code, or resolves a name.

pub mod calls;
pub mod constructors;
pub mod coverage;
pub mod macros;
pub mod prompt;
pub mod select;
pub mod types;
mod words;

use syn::{Attribute, BinOp, Expr, Lit, PatStruct, RangeLimits, Stmt, ext::IdentExt};
pub use words::{Access, Jumps, Words};

/// Looks through parentheses, and the invisible ones that macros leave.
pub fn peeled(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        }
    }
}

pub fn attributes(expr: &Expr) -> &[Attribute] {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                $(Expr::$variant(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of!(Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop Group If Index
        Infer Let Lit Loop Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try
        TryBlock Tuple Unary Unsafe While Yield)
}

/// The attributes of `expr`, if its form can have any of its own.
pub fn attributes_mut(expr: &mut Expr) -> Option<&mut Vec<Attribute>> {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                $(Expr::$variant(inner) => Some(&mut inner.attrs),)*
                _ => None,
            }
        };
    }
    of!(Array Async Await Block Break Call Closure Const Continue Field ForLoop Group If Index Lit Loop Macro Match
        MethodCall Paren Path RawAddr Reference Repeat Return Struct Try Tuple Unary Unsafe While)
}

pub fn cfg(attrs: &[Attribute]) -> Option<&Attribute> {
    attrs.iter().find(|attr| {
        let name = attr.path().get_ident().map(|name| name.unraw().to_string());
        name.as_deref() == Some("cfg")
            || (name.as_deref() == Some("cfg_attr")
                && attr
                    .meta
                    .require_list()
                    .is_ok_and(|list| list.tokens.to_string().contains("cfg")))
    })
}

/// The attributes of a statement, which syn keeps on its leftmost operand.
pub fn statement_attributes(statement: &Stmt) -> &[Attribute] {
    let mut expr = match statement {
        Stmt::Local(local) => return &local.attrs,
        Stmt::Macro(call) => return &call.attrs,
        Stmt::Item(_) => return &[],
        Stmt::Expr(expr, _) => expr,
    };
    loop {
        expr = match expr {
            Expr::Assign(inner) if inner.attrs.is_empty() => &inner.left,
            Expr::Binary(inner) if inner.attrs.is_empty() => &inner.left,
            Expr::Cast(inner) if inner.attrs.is_empty() => &inner.expr,
            _ => return attributes(expr),
        }
    }
}

/// How many rounds a `for` over `items` has, if that is an array or a range of two literals.
pub fn literal_rounds(items: &Expr) -> Option<u64> {
    let number = |end: &Expr| match peeled(end) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => number.base10_parse::<u64>().ok(),
        _ => None,
    };
    let range = match peeled(items) {
        Expr::Range(range) => range,
        Expr::Reference(array) if !matches!(peeled(&array.expr), Expr::Range(_)) => {
            return literal_rounds(&array.expr);
        }
        Expr::Repeat(array) => return number(&array.len),
        Expr::Array(array) if array.elems.iter().all(|item| attributes(item).is_empty()) => {
            return u64::try_from(array.elems.len()).ok();
        }
        _ => return None,
    };
    let inclusive = matches!(range.limits, RangeLimits::Closed(_));
    Some(
        number(range.end.as_ref()?)?
            .checked_add(u64::from(inclusive))?
            .saturating_sub(number(range.start.as_ref()?)?),
    )
}

pub fn is_assignment(operator: BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}

/// Whether a pattern has several patterns for one field, among which only `#[cfg]` can choose.
pub fn repeats_a_field(braced: &PatStruct) -> bool {
    let members = braced.fields.iter().map(|field| &field.member);
    members
        .clone()
        .enumerate()
        .any(|(index, member)| members.clone().take(index).any(|earlier| earlier == member))
}

/// Whether a statement may bring a name into scope for the whole of its block.
pub fn may_import(statement: &syn::Stmt) -> bool {
    matches!(statement, syn::Stmt::Item(_) | syn::Stmt::Macro(_))
}
