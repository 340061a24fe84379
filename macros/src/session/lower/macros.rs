//! Macro calls. The arguments of a known macro are lowered like any other code. Those of any other
//! macro are searched for names and jumps.

use proc_macro2::TokenStream;
use rustc_hash::FxHashMap;
use syn::{Block, ItemMacro, Macro, visit_mut::VisitMut};

use super::{
    Lowerer,
    tree::{
        Branch, Deferred, DeferredForm, ExprId, ExprKind, KnownArguments, MacroArguments,
        MacroCall, Opaque, Place, Rules, Select, Use, VariableSource,
    },
};
use crate::{
    groups::KeepPrecedence,
    session::recognise::{
        Words,
        macros::{self, Arguments, Evaluation},
        select,
    },
    syntax::Address,
};

/// The parsed arguments of each known macro in a body, which syn leaves as tokens.
#[derive(Default)]
pub struct ParsedMacros(FxHashMap<Address<Macro>, Arguments>);

impl ParsedMacros {
    /// It does not change `body`, but syn's read-only visitor would be one more feature for users to compile.
    pub fn of(body: &mut Block) -> Self {
        let mut parsed = Self::default();
        parsed.visit_block_mut(body);
        parsed
    }

    pub fn take(&mut self, call: &Macro) -> Option<Arguments> {
        self.0.remove(&Address::of(call))
    }
}

impl VisitMut for ParsedMacros {
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Some(mut arguments) = Arguments::of(call) else { return };
        arguments.visit_with(&mut KeepPrecedence);
        arguments.visit_with(self);
        self.0.insert(Address::of(call), arguments);
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
}

impl<'s> Lowerer<'s> {
    pub(super) fn macro_call(&mut self, id: ExprId, call: &'s Macro) -> ExprKind<'s> {
        let name = macros::name(call);
        let rules = self.scope.rules(&name).cloned();
        // A `join!` is lowered as deferred code, which cannot jump.
        let is_plain_join = || {
            let Words { jumps, labels, .. } = Words::of(call.tokens.clone());
            jumps.to_loop.or(jumps.returns).is_none() && labels.is_empty() && rules.is_none()
        };
        let arguments = match (self.macros.0.get(&Address::of(call)), Evaluation::of(&name)) {
            (Some(Arguments::Select(select)), _) => return self.select(call, select),
            (Some(Arguments::Matches(test)), _) if rules.is_none() => {
                let scrutinee = self.expr(&test.scrutinee);
                return self.scoped(|lowerer| ExprKind::Matches {
                    scrutinee,
                    pattern: lowerer.pattern(&test.pattern, false),
                    guard: test.guard.as_ref().map(|guard| lowerer.expr(guard)),
                });
            }
            (Some(Arguments::List(futures)), Some((Evaluation::Joins, _))) if is_plain_join() => {
                return self.deferred(id, |lowerer| Deferred {
                    form: DeferredForm::Join,
                    is_move: false,
                    parameters: Vec::new(),
                    parts: futures.iter().map(|future| lowerer.expr(&future.value)).collect(),
                });
            }
            (Some(Arguments::List(list)), Some((evaluation, is_optional)))
                if evaluation != Evaluation::Joins =>
            {
                let values: Vec<ExprId> =
                    list.iter().map(|it| self.scoped(|lowerer| lowerer.expr(&it.value))).collect();
                let debugged =
                    list.iter().zip(&values).filter(|(argument, _)| argument.is_debugged());
                let debugged = debugged.map(|(_, &value)| value).collect();
                MacroArguments::Known(KnownArguments { evaluation, is_optional, values, debugged })
            }
            _ => {
                let read =
                    if macros::takes_expressions(&name) { Words::of } else { Words::of_any_syntax };
                let mut opaque = self.opaque(&read(call.tokens.clone()));
                if name == "include" {
                    let at = call.bang_token.span;
                    opaque.variables.extend(self.scope.variables().map(|variable| (variable, at)));
                }
                MacroArguments::Opaque(opaque)
            }
        };
        ExprKind::Macro(MacroCall { name, arguments, rules })
    }

    /// The branches are lowered in the order of the source. The graph pass puts them in the order of evaluation.
    fn select(&mut self, call: &'s Macro, select: &'s select::Select) -> ExprKind<'s> {
        let branch = |branch: &'s select::Branch| {
            let future = self.expr(&branch.future);
            let precondition = branch.precondition.as_ref().map(|condition| self.expr(condition));
            self.scoped(|lowerer| Branch {
                precondition,
                future,
                pattern: lowerer.pattern(&branch.pattern, false),
                handler: lowerer.expr(&branch.handler),
            })
        };
        let branches = select.branches.iter().map(branch).collect();
        let otherwise = select.otherwise.as_ref().map(|handler| self.expr(handler));
        ExprKind::Select(Select { path: &call.path, branches, otherwise })
    }

    pub(super) fn unknown_syntax(&mut self, tokens: TokenStream) -> ExprKind<'s> {
        let arguments = MacroArguments::Opaque(self.opaque(&Words::of(tokens)));
        ExprKind::Macro(MacroCall { name: String::new(), arguments, rules: None })
    }

    pub(super) fn macro_definition(&mut self, id: ExprId, item: &ItemMacro) -> ExprKind<'s> {
        let words = Words::of(item.mac.tokens.clone());
        let mut rules = Rules { jumps: words.jumps, definitions: vec![id] };
        for name in words.names.iter().map(ToString::to_string) {
            rules.jumps.fails |= macros::may_fail(&name);
            let Some(Rules { jumps, definitions }) = self.scope.rules(&name) else { continue };
            rules.jumps.returns = rules.jumps.returns.or(jumps.returns);
            rules.jumps.succeeds |= jumps.succeeds;
            rules.jumps.fails |= jumps.fails;
            rules.jumps.awaits |= jumps.awaits;
            rules.definitions.extend(definitions);
        }
        if let Some(name) = &item.ident {
            self.scope.define(name, rules);
        }
        ExprKind::MacroDefinition(self.opaque(&words))
    }

    fn opaque(&mut self, words: &Words) -> Opaque {
        self.record_places(words);
        let mut variables = Vec::new();
        for name in &words.names {
            variables.extend(self.scope.namesakes(name).map(|variable| (variable, name.span())));
        }
        let is_in_scope = |label: &&syn::Ident| {
            self.scope.targets.iter().any(|target| target.label.as_ref() == Some(label))
        };
        let label = words.labels.iter().find(is_in_scope).map(syn::Ident::span);
        Opaque { variables, redeclared: Vec::new(), label, jumps: words.jumps }
    }

    pub(super) fn record_places(&mut self, words: &Words) {
        for written in &words.places {
            let Some(root) =
                self.receiver_named(&written.root).or_else(|| self.scope.variable(&written.root))
            else {
                continue;
            };
            let place = Place { root: self.body.original(root), members: written.members.clone() };
            let (access, unparsed) = (written.access.clone(), Some(written.root.span()));
            self.body.uses.push(Use { place, access, at: self.current(), unparsed });
        }
    }

    /// An unknown macro in the place of a statement may declare any name that it is given, as `pin!` does.
    pub(super) fn redeclare_names_in(&mut self, statement: ExprId) {
        let named =
            self.body.opaque(statement).map(|opaque| opaque.variables.clone()).unwrap_or_default();
        let mut redeclared = Vec::new();
        for (earlier, _) in named {
            let name = self.body[earlier].name.clone();
            let is_mutable = self.body[earlier].is_mutable;
            if Some(earlier) != self.body.receiver && self.scope.variable(&name) == Some(earlier) {
                let variable =
                    self.declare(&name, is_mutable, VariableSource::AfterMacro { earlier });
                self.body.variables[variable].declared_by = statement;
                redeclared.push(variable);
            }
        }
        if let ExprKind::Macro(MacroCall { arguments: MacroArguments::Opaque(opaque), .. }) =
            &mut self.body.exprs[statement].kind
        {
            opaque.redeclared = redeclared;
        }
    }
}
