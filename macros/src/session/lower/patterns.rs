//! Patterns, and the variables that they declare.

use syn::{Ident, Lit, Path};

use super::{
    Lowerer,
    scope::Meaning,
    tree::{Pat, PatId, PatKind, Shape, VariableId, VariableSource},
};
use crate::{
    session::recognise::Words,
    syntax::{capitalised, hygiene},
};

/// What holds for all the parts of one pattern.
#[derive(Clone, Copy)]
struct Whole {
    /// The first variable that the pattern declares. Its alternatives share their variables.
    first: VariableId,
    may_be_absent: bool,
}

impl<'s> Lowerer<'s> {
    /// Lowers a pattern, and brings its variables into scope. `may_be_absent` if it is under a `#[cfg]`.
    pub(super) fn pattern(&mut self, pattern: &'s syn::Pat, may_be_absent: bool) -> PatId {
        self.subpattern(
            pattern,
            Whole { first: VariableId(self.body.variables.len()), may_be_absent },
        )
    }

    fn subpatterns(
        &mut self,
        list: impl IntoIterator<Item = &'s syn::Pat>,
        whole: Whole,
    ) -> Vec<PatId> {
        list.into_iter().map(|pattern| self.subpattern(pattern, whole)).collect()
    }

    fn subpattern(&mut self, syntax: &'s syn::Pat, whole: Whole) -> PatId {
        use syn::Pat as Syn;
        let kind = match syntax {
            Syn::Paren(inner) => return self.subpattern(&inner.pat, whole),
            Syn::Reference(inner) => return self.subpattern(&inner.pat, whole),
            Syn::Type(typed) => return self.subpattern(&typed.pat, whole),
            Syn::Wild(_) => PatKind::Wild,
            Syn::Rest(_) => PatKind::Rest,
            Syn::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => PatKind::Bool(literal.value),
            Syn::Ident(syn::PatIdent {
                ident,
                by_ref: None,
                mutability: None,
                subpat: None,
                ..
            }) if capitalised(ident) => {
                self.scope.declare(ident, Meaning::Unit(PatId(self.body.patterns.len())));
                PatKind::Constructor {
                    path: ident.clone().into(),
                    shape: Shape::Unit,
                    fields: Vec::new(),
                }
            }
            Syn::Ident(binding) => {
                let (by_ref, is_mutable) = (binding.by_ref.is_some(), binding.mutability.is_some());
                let variable = self.bind(&binding.ident, is_mutable && !by_ref, whole);
                let inner = binding.subpat.as_ref().map(|(_, inner)| self.subpattern(inner, whole));
                PatKind::Binding { variable, by_ref, is_mutable, inner }
            }
            Syn::Tuple(tuple) => PatKind::Tuple(self.subpatterns(&tuple.elems, whole)),
            Syn::Or(alternatives) => PatKind::Or(self.subpatterns(&alternatives.cases, whole)),
            Syn::Slice(slice) => PatKind::Other(self.subpatterns(&slice.elems, whole)),
            Syn::Path(unit) => {
                constructor(unit.qself.is_none(), &unit.path, Shape::Unit, Vec::new())
            }
            Syn::TupleStruct(tuple) => constructor(
                tuple.qself.is_none(),
                &tuple.path,
                Shape::Tuple,
                self.subpatterns(&tuple.elems, whole),
            ),
            Syn::Struct(braced) => {
                let field = |field: &'s syn::FieldPat| {
                    let may_be_absent = whole.may_be_absent || !field.attrs.is_empty();
                    self.subpattern(&field.pat, Whole { may_be_absent, ..whole })
                };
                let fields = braced.fields.iter().map(field).collect();
                constructor(braced.qself.is_none(), &braced.path, Shape::Braces, fields)
            }
            Syn::Macro(call) => {
                let names = Words::of(call.mac.tokens.clone()).names;
                let whole = Whole { may_be_absent: true, ..whole };
                let variables = names.iter().filter(|name| !capitalised(name));
                PatKind::Macro {
                    binds: variables.map(|name| self.bind(name, true, whole)).collect(),
                }
            }
            Syn::Guard(guarded) => PatKind::Other(self.subpatterns([&*guarded.pat], whole)),
            _ => PatKind::Other(Vec::new()),
        };
        self.body.patterns.push(Pat { kind, syntax, owner: self.current() });
        PatId(self.body.patterns.len() - 1)
    }

    fn bind(&mut self, name: &Ident, is_mutable: bool, whole: Whole) -> VariableId {
        let earlier = self.scope.variable(name);
        let is_same = |earlier: &VariableId| {
            *earlier >= whole.first
                && hygiene(self.body[*earlier].name.span()) == hygiene(name.span())
        };
        if let Some(shared) = earlier.filter(is_same) {
            return shared;
        }
        let source = if whole.may_be_absent {
            VariableSource::Uncertain { earlier }
        } else {
            VariableSource::Pattern
        };
        self.declare(name, is_mutable, source)
    }
}

fn constructor(is_plain: bool, path: &Path, shape: Shape, fields: Vec<PatId>) -> PatKind {
    match path.segments.last() {
        Some(last) if is_plain && capitalised(&last.ident) => {
            PatKind::Constructor { path: path.clone(), shape, fields }
        }
        _ => PatKind::Other(fields),
    }
}
