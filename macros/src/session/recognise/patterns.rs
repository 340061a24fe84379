//! The shapes of patterns.

use syn::{Expr, Ident, Pat, visit_mut::VisitMut};

use super::constructors::standard_constructor;
use crate::syntax::capitalised;

pub fn is_variable(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) => true,
        Pat::Ident(binding) => binding.subpat.is_none() && !capitalised(&binding.ident),
        _ => false,
    }
}

/// A name that can only be meant as a label.
pub fn is_bare_label(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(unit) => unit.ident != "None",
        Pat::TupleStruct(tuple) => {
            tuple.path.get_ident().is_some() && standard_constructor(&tuple.path).is_none()
        }
        _ => false,
    }
}

/// The name that a pattern on a message has, if it has no path.
pub fn label(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::Ident(unit) => Some(&unit.ident),
        Pat::Path(unit) if unit.qself.is_none() => unit.path.get_ident(),
        Pat::TupleStruct(tuple) if tuple.qself.is_none() => tuple.path.get_ident(),
        Pat::Struct(braced) if braced.qself.is_none() => braced.path.get_ident(),
        _ => None,
    }
}

/// Whether matching `pattern` plainly moves nothing.
pub fn binds_nothing(pattern: &Pat) -> bool {
    match pattern {
        Pat::Lit(_) | Pat::Path(_) | Pat::Range(_) | Pat::Rest(_) | Pat::Wild(_) => true,
        Pat::Ident(unit) => unit.subpat.is_none() && capitalised(&unit.ident),
        Pat::Or(alternatives) => alternatives.cases.iter().all(binds_nothing),
        Pat::Paren(inner) => binds_nothing(&inner.pat),
        Pat::Struct(braced) => braced.fields.iter().all(|field| binds_nothing(&field.pat)),
        Pat::Tuple(tuple) => tuple.elems.iter().all(binds_nothing),
        Pat::TupleStruct(tuple) => tuple.elems.iter().all(binds_nothing),
        _ => false,
    }
}

/// Looks for a pattern that binds a name.
struct Search<'a>(&'a Ident, bool);

impl VisitMut for Search<'_> {
    fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
        self.1 |= binding.ident == *self.0;
    }
}

/// Whether a pattern anywhere in `code` binds `name`.
pub fn binds(code: &Expr, name: &Ident) -> bool {
    let mut search = Search(name, false);
    search.visit_expr_mut(&mut code.clone());
    search.1
}

pub fn pattern_binds(pattern: &Pat, name: &Ident) -> bool {
    let mut search = Search(name, false);
    search.visit_pat_mut(&mut pattern.clone());
    search.1
}
