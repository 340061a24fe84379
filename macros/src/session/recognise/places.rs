//! The variables and fields that an expression computes its value from.

use syn::{Expr, Ident, Member};

use super::{calls::mutably_borrowed, peeled, plain_name};

/// `name`, or `name.field.field`.
pub struct Place<'a> {
    pub root: &'a Ident,
    pub text: String,
    pub is_field: bool,
}

pub fn place(expr: &Expr) -> Option<Place<'_>> {
    let Expr::Field(field) = peeled(expr) else {
        return plain_name(expr).map(|root| Place {
            root,
            text: root.to_string(),
            is_field: false,
        });
    };
    let Place { root, text, .. } = place(&field.base)?;
    let text = match &field.member {
        Member::Named(name) => format!("{text}.{name}"),
        Member::Unnamed(number) => format!("{text}.{}", number.index),
    };
    Some(Place { root, text, is_field: true })
}

pub fn places(expr: &Expr) -> Vec<Place<'_>> {
    let (mut places, mut pending) = (Vec::new(), vec![expr]);
    while let Some(next) = pending.pop() {
        match peeled(next) {
            Expr::Binary(both) => pending.extend([&*both.right, &*both.left]),
            Expr::Call(call) => pending.extend(call.args.iter().filter_map(mutably_borrowed)),
            Expr::Cast(cast) => pending.push(&cast.expr),
            Expr::MethodCall(call) => pending.push(&call.receiver),
            Expr::Range(range) => {
                pending.extend(range.end.iter().chain(&range.start).map(|end| &**end))
            }
            Expr::Reference(borrow) => pending.push(&borrow.expr),
            Expr::Unary(operation) => pending.push(&operation.expr),
            other => places.extend(place(other)),
        }
    }
    places
}
