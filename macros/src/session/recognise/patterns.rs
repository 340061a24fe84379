//! The shapes of patterns.

use syn::{Expr, ExprPath, Ident, Pat, PatStruct, PatTupleStruct, Path, visit_mut::VisitMut};

use super::constructors::standard_constructor;
use crate::syntax::capitalised;

pub fn is_variable(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) => true,
        Pat::Ident(binding) => binding.subpat.is_none() && !capitalised(&binding.ident),
        _ => false,
    }
}

/// The path that `pattern` begins with, unless that is a variable's.
pub fn head(pattern: &Pat) -> Option<Path> {
    let path = match pattern {
        Pat::Ident(unit) if unit.subpat.is_none() => unit.ident.clone().into(),
        Pat::Path(ExprPath { qself: None, path, .. })
        | Pat::TupleStruct(PatTupleStruct { qself: None, path, .. })
        | Pat::Struct(PatStruct { qself: None, path, .. }) => path.clone(),
        _ => return None,
    };
    capitalised(&path.segments.last()?.ident).then_some(path)
}

/// The name that `pattern` begins with, if that has no path and is not `Ok`, `Err`, `Some` or `None`.
pub fn bare_name(pattern: &Pat) -> Option<Ident> {
    let path = head(pattern).filter(|path| standard_constructor(path).is_none())?;
    path.get_ident().filter(|name| *name != "None").cloned()
}

/// The patterns for the fields of a variant or a struct.
pub fn fields(pattern: &mut Pat) -> Vec<&mut Pat> {
    match pattern {
        Pat::TupleStruct(tuple) => tuple.elems.iter_mut().collect(),
        Pat::Struct(braced) => braced.fields.iter_mut().map(|field| &mut *field.pat).collect(),
        _ => Vec::new(),
    }
}

/// Whether it has several patterns for one field, among which only `#[cfg]` can choose.
pub fn repeats_a_field(braced: &PatStruct) -> bool {
    let members = braced.fields.iter().map(|field| &field.member);
    members
        .clone()
        .enumerate()
        .any(|(index, member)| members.clone().take(index).any(|earlier| earlier == member))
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
