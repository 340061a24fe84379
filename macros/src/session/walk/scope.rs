//! The names that are in scope, and what each means.

use proc_macro2::Span;
use syn::{Ident, ext::IdentExt};

use crate::{
    model::flow::{EndpointId, Slot},
    syntax::innermost,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Endpoint(EndpointId),
    Firm(Slot),
    Tentative(Slot),
    Other,
}

impl Meaning {
    pub fn slot(self) -> Option<Slot> {
        if let Self::Firm(slot) | Self::Tentative(slot) = self { Some(slot) } else { None }
    }
}

/// The ways in which the rules of a local macro may leave the function.
#[derive(Clone, Copy, Default)]
pub(super) struct LocalMacro {
    /// By `?` or `return Err(…)`.
    pub fails: bool,
    /// By any other `return`.
    pub returns: bool,
    /// By a `return` that is plainly no failure, whatever the followed variables are.
    pub succeeds: bool,
    pub awaits: bool,
}

pub(super) struct Binding {
    pub name: String,
    /// Where it is declared. Followed uses get this hygiene, so rustc resolves them as we did.
    pub span: Span,
    pub meaning: Meaning,
    /// How many loops are round its declaration.
    pub loops: usize,
}

#[derive(Default)]
pub(super) struct Scope {
    bindings: Vec<Binding>,
    macros: Vec<(String, LocalMacro)>,
    /// How many loops are round the code being walked.
    pub loops: usize,
}

/// How much was in scope at some point.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    bindings: usize,
    macros: usize,
}

impl Scope {
    pub fn declare(&mut self, ident: &Ident, meaning: Meaning) {
        self.bindings.push(Binding {
            name: ident.unraw().to_string(),
            span: ident.span(),
            meaning,
            loops: self.loops,
        });
    }

    pub fn define(&mut self, name: &Ident, rules: LocalMacro) {
        self.macros.push((name.to_string(), rules));
    }

    pub fn binding(&self, ident: &Ident) -> Option<&Binding> {
        let name = ident.unraw().to_string();
        innermost(self.bindings.iter(), ident.span(), |binding| {
            (binding.name == name).then_some(binding.span)
        })
    }

    pub fn meaning(&self, ident: &Ident) -> Option<Meaning> {
        self.binding(ident).map(|binding| binding.meaning)
    }

    pub fn local_macro(&self, name: &str) -> Option<LocalMacro> {
        self.macros.iter().rfind(|(defined, _)| defined == name).map(|&(_, rules)| rules)
    }

    /// Each followed variable, even if it looks shadowed: hygiene may still let a name mean it.
    pub fn followed(&self) -> impl Iterator<Item = (&Binding, Slot)> {
        self.bindings.iter().filter_map(|binding| Some((binding, binding.meaning.slot()?)))
    }

    /// The followed variables that `ident` may name.
    pub fn namesakes(&self, ident: &Ident) -> Vec<Slot> {
        let name = ident.unraw().to_string();
        self.followed().filter(|(binding, _)| binding.name == name).map(|(_, slot)| slot).collect()
    }

    pub fn depth(&self) -> Depth {
        Depth { bindings: self.bindings.len(), macros: self.macros.len() }
    }

    pub fn since(&mut self, depth: Depth) -> &mut [Binding] {
        &mut self.bindings[depth.bindings..]
    }

    pub fn restore(&mut self, depth: Depth) {
        self.bindings.truncate(depth.bindings);
        self.macros.truncate(depth.macros);
    }
}
