//! A `$fragment` of a `macro_rules!` comes in invisible brackets, which rustc ignores once a
//! procedural macro has taken the code around them apart. So they are made visible.

use syn::{Expr, ExprParen, Type, TypeParen, visit_mut::VisitMut};

pub fn make_visible(expr: &mut Expr) {
    if let Expr::Group(group) = expr {
        let attrs = std::mem::take(&mut group.attrs);
        let inside = std::mem::replace(&mut group.expr, Box::new(Expr::PLACEHOLDER));
        *expr = Expr::Paren(ExprParen { attrs, paren_token: Default::default(), expr: inside });
    }
}

/// Makes visible each group whose contents could bind less tightly than the code around it.
pub struct KeepPrecedence;

impl VisitMut for KeepPrecedence {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let operands: [Option<&mut Expr>; 2] = match expr {
            Expr::Assign(both) => [Some(&mut both.left), Some(&mut both.right)],
            Expr::Binary(both) => [Some(&mut both.left), Some(&mut both.right)],
            Expr::Range(both) => [both.start.as_deref_mut(), both.end.as_deref_mut()],
            Expr::Await(one) => [Some(&mut one.base), None],
            Expr::Call(one) => [Some(&mut one.func), None],
            Expr::Cast(one) => [Some(&mut one.expr), None],
            Expr::Field(one) => [Some(&mut one.base), None],
            Expr::ForLoop(one) => [Some(&mut one.expr), None],
            Expr::If(one) => [Some(&mut one.cond), None],
            Expr::Index(one) => [Some(&mut one.expr), None],
            Expr::Let(one) => [Some(&mut one.expr), None],
            Expr::Match(one) => [Some(&mut one.expr), None],
            Expr::MethodCall(one) => [Some(&mut one.receiver), None],
            Expr::RawAddr(one) => [Some(&mut one.expr), None],
            Expr::Reference(one) => [Some(&mut one.expr), None],
            Expr::Try(one) => [Some(&mut one.expr), None],
            Expr::Unary(one) => [Some(&mut one.expr), None],
            Expr::While(one) => [Some(&mut one.cond), None],
            _ => [None, None],
        };
        for operand in operands.into_iter().flatten() {
            if !matches!(operand, Expr::Group(group) if matches!(*group.expr, Expr::Path(_))) {
                make_visible(operand);
            }
        }
        syn::visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        if let Type::Group(group) = &*reference.elem
            && matches!(*group.elem, Type::TraitObject(_) | Type::ImplTrait(_))
        {
            let elem = group.elem.clone();
            let paren: TypeParen = syn::parse_quote!((#elem));
            *reference.elem = Type::Paren(paren);
        }
        syn::visit_mut::visit_type_reference_mut(self, reference);
    }
}
