//! The names that are in scope, and what each means.

use proc_macro2::Span;
use syn::{Ident, Lifetime, ext::IdentExt};

use super::tree::{ExprId, PatId, Rules, VariableId};
use crate::syntax::innermost;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Variable(VariableId),
    /// A capitalised name in a pattern, which is a variable if no constant or label has that name.
    Unit(PatId),
}

/// A loop or a labelled block.
pub(super) struct Target {
    pub id: ExprId,
    pub label: Option<Ident>,
    pub is_loop: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    names: Vec<(String, Span, Meaning)>,
    macros: Vec<(String, Rules)>,
    /// Where a jump can go, outermost first.
    pub targets: Vec<Target>,
    /// The innermost closure or deferred block.
    pub deferred_by: Option<ExprId>,
}

/// How much was in scope at some point.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    names: usize,
    macros: usize,
}

impl Scope {
    pub fn declare(&mut self, name: &Ident, meaning: Meaning) {
        self.names.push((name.unraw().to_string(), name.span(), meaning));
    }

    pub fn meaning(&self, name: &Ident) -> Option<Meaning> {
        let text = name.unraw().to_string();
        let found = innermost(self.names.iter(), name.span(), |(own, span, _)| {
            (*own == text).then_some(*span)
        });
        found.map(|&(.., meaning)| meaning)
    }

    pub fn variable(&self, name: &Ident) -> Option<VariableId> {
        if let Meaning::Variable(variable) = self.meaning(name)? { Some(variable) } else { None }
    }

    /// Each variable that has the text of `name`. A macro can give a name any hygiene, and so reach
    /// one that looks shadowed.
    pub fn namesakes(&self, name: &Ident) -> impl Iterator<Item = VariableId> {
        let text = name.unraw().to_string();
        self.names.iter().filter_map(move |(own, _, meaning)| match meaning {
            Meaning::Variable(variable) if *own == text => Some(*variable),
            _ => None,
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.names.iter().filter_map(|(.., meaning)| match meaning {
            Meaning::Variable(variable) => Some(*variable),
            Meaning::Unit(_) => None,
        })
    }

    pub fn define(&mut self, name: &Ident, rules: Rules) {
        self.macros.push((name.to_string(), rules));
    }

    pub fn rules(&self, name: &str) -> Option<&Rules> {
        self.macros.iter().rfind(|(defined, _)| defined == name).map(|(_, rules)| rules)
    }

    /// Where a `break` or `continue` with this label goes.
    pub fn target(&self, label: Option<&Lifetime>) -> Option<ExprId> {
        let found = match label {
            Some(label) => innermost(self.targets.iter(), label.ident.span(), |target| {
                target.label.as_ref().filter(|own| **own == label.ident).map(Ident::span)
            }),
            None => self.targets.iter().rfind(|target| target.is_loop),
        };
        found.map(|target| target.id)
    }

    pub fn depth(&self) -> Depth {
        Depth { names: self.names.len(), macros: self.macros.len() }
    }

    pub fn restore(&mut self, depth: Depth) {
        self.names.truncate(depth.names);
        self.macros.truncate(depth.macros);
    }
}
