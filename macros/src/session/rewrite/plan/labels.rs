//! Gives each bare label the path of its enum.
//!
//! Some names are labels only if the protocol has one so named, or if a helper returns a message.
//! The macro cannot know that, so it writes the code both ways, and a carrier picks one.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, Pat, Path, PathSegment};

use super::{Name, Planner, generic_roles::in_a_pattern};
use crate::{
    carriers::{AsLiteral, HelperPath, Question, Subject, names},
    model::flow::{EndpointId, Messages},
    session::{
        infer::{Label, LabelSource},
        lower::{PatId, PatKind, Shape},
    },
    syntax::{capitalised, without_arguments},
};

/// The questions that decide whether a name is a label.
#[derive(Clone)]
pub struct Condition {
    name: Ident,
    /// For each endpoint whose label it may be, the macro that says whether the protocol has it.
    protocols: Vec<Ident>,
    /// A helper's carrier must also say that a message stands there.
    helper: Option<Question>,
    /// Failing those, the name is a label if the written type has a carrier, and so is a protocol's enum.
    written_enum: Option<Question>,
}

/// `yes` or `no`, as a carrier answers `question`. In `yes`, [`names::returned`] stands for the enum.
fn ask(question: &Question, yes: &TokenStream, no: &TokenStream) -> TokenStream {
    let (carrier, question) = (names::returner(question.helper), question.literal());
    quote!(#carrier! { [__overtake::returned] #question { #yes } { #no } })
}

impl Condition {
    /// A macro call that gives `if_label` or `otherwise`.
    pub fn choose(&self, if_label: &impl ToTokens, otherwise: &impl ToTokens) -> TokenStream {
        let (yes, no) = (if_label.to_token_stream(), otherwise.to_token_stream());
        let found =
            self.helper.as_ref().map_or_else(|| yes.clone(), |question| ask(question, &yes, &no));
        let missing = self
            .written_enum
            .as_ref()
            .map_or_else(|| no.clone(), |question| ask(question, &yes, &no));
        self.by_protocol(&found, missing)
    }

    fn by_protocol(&self, found: &TokenStream, missing: TokenStream) -> TokenStream {
        let name = &self.name;
        self.protocols
            .iter()
            .fold(missing, |rest, has_label| quote!(#has_label! { #name { #found } { #rest } }))
    }

    /// A name on a message that is no label must be a constant. Otherwise a misspelt label would bind a
    /// variable, and match every message.
    fn must_be_declared(&self) -> TokenStream {
        let (name, nothing) = (&self.name, TokenStream::new());
        let check = self.by_protocol(&nothing, quote!(#[allow(unused_imports)] use #name as _;));
        let check = self
            .helper
            .as_ref()
            .map_or_else(|| check.clone(), |question| ask(question, &check, &nothing));
        quote!({ #check };)
    }
}

impl Planner<'_, '_> {
    pub(super) fn labels(&mut self) {
        let types = &self.tables.types;
        for (id, label) in types.expr_labels.iter().filter(|(_, label)| label.is_bare) {
            let path = self.label_path(label, names::guessed());
            let condition = self.condition(label);
            if let LabelSource::Known(messages) = &label.source {
                self.found.names.push((
                    label.name.span(),
                    Name::Message(self.enum_path(messages, label).into_token_stream()),
                ));
            }
            self.edit(id, move |expr| match condition {
                Some(condition) => {
                    let mut message = expr.clone();
                    set_expr_path(&mut message, path);
                    let choice = condition.choose(&message, expr);
                    *expr = Expr::Verbatim(quote!((#choice)));
                }
                None => set_expr_path(expr, path),
            });
        }
        for (id, label) in types.pattern_labels.iter() {
            let name = match &label.source {
                LabelSource::Known(messages) => {
                    Name::Pattern(self.enum_path(messages, label).into_token_stream())
                }
                LabelSource::Asked(_) => Name::Returned(label.name.clone()),
            };
            self.found.names.push((label.name.span(), name));
            if label.is_bare {
                self.pattern_label(id, label);
            }
        }
    }

    fn pattern_label(&mut self, id: PatId, label: &Label) {
        let (path, condition) = (self.label_path(label, names::returned()), self.condition(label));
        let is_unit = matches!(self.body[id].kind, PatKind::Constructor { shape: Shape::Unit, .. });
        let is_on_a_message =
            !matches!(label.source, LabelSource::Known(Messages::Written(_, None)));
        if let Some(condition) = condition.as_ref().filter(|_| is_unit && is_on_a_message) {
            self.found.edits.before(self.body, self.body[id].owner, condition.must_be_declared());
        }
        self.found.edits.pattern(self.body, id, move |pattern| {
            let written = condition.map(|condition| (condition, pattern.to_token_stream()));
            set_pattern_path(pattern, path);
            if let Some((condition, written)) = written {
                *pattern = Pat::Verbatim(condition.choose(pattern, &written));
            }
        });
    }

    /// What decides whether `label` is one, unless it surely is.
    pub(super) fn condition(&mut self, label: &Label) -> Option<Condition> {
        label.may_be_other.then_some(())?;
        let (mut helper, mut written_enum) = (None, None);
        let endpoints: Vec<EndpointId> = match &label.source {
            &LabelSource::Known(Messages::Written(id, None)) => {
                written_enum = self.ask_enum(&self.tables.types.enums[id]);
                self.tables.endpoints.ids().collect()
            }
            LabelSource::Known(messages) => vec![messages.route()?.endpoint],
            LabelSource::Asked(question) => {
                let paths = &self.tables.operations.paths;
                self.ask(paths.iter().find(|path| path.id == question.helper)?.clone());
                helper = Some(question.clone());
                question.lent.iter().map(|lending| lending.endpoint).collect()
            }
        };
        let protocols = endpoints
            .into_iter()
            .map(|endpoint| names::has_label(self.surroundings.key, endpoint))
            .collect();
        Some(Condition { name: label.name.clone(), protocols, helper, written_enum })
    }

    fn ask(&mut self, path: HelperPath) {
        if self.found.asked.iter().all(|known| known.id != path.id) {
            self.found.asked.push(path);
        }
    }

    /// The question for the carrier of the enum at `path`, unless no `use` could import that.
    fn ask_enum(&mut self, path: &Path) -> Option<Question> {
        let path = without_arguments(path);
        let is_associated =
            path.segments.iter().rev().skip(1).any(|owner| capitalised(&owner.ident));
        (!is_associated && !self.surroundings.generics.contains(&path.segments[0].ident))
            .then_some(())?;
        let carrier = HelperPath::new(path, true);
        let question = Question {
            helper: carrier.id,
            lent: Vec::new(),
            subject: Subject::Outcome(Vec::new()),
        };
        self.ask(carrier);
        Some(question)
    }

    /// The full path of `label`. If a helper's carrier is to name its enum, `placeholder` stands for that.
    pub(super) fn label_path(&self, label: &Label, placeholder: Ident) -> Path {
        let mut path = match &label.source {
            LabelSource::Known(messages) => self.enum_path(messages, label),
            LabelSource::Asked(_) => alias_at(placeholder, label),
        };
        path.segments.push_punct(syn::Token![::](label.name.span()));
        path.segments.push_value(PathSegment::from(label.name.clone()));
        path
    }

    fn enum_path(&self, messages: &Messages, label: &Label) -> Path {
        match messages {
            Messages::Received(route) => {
                alias_at(names::receives(route.endpoint, &route.peer), label)
            }
            &Messages::Sent(endpoint) => alias_at(names::sends(endpoint), label),
            &Messages::Written(id, _) => in_a_pattern(&self.tables.types.enums[id]),
        }
    }
}

/// `alias`, which errors show at `label`.
fn alias_at(mut alias: Ident, label: &Label) -> Path {
    alias.set_span(label.name.span());
    alias.into()
}

/// Changes the path of `Name`, `Name(…)` or `Name { … }`.
pub fn set_expr_path(constructor: &mut Expr, path: Path) {
    match constructor {
        Expr::Path(unit) => unit.path = path,
        Expr::Struct(braced) => braced.path = path,
        Expr::Call(call) => set_expr_path(&mut call.func, path),
        Expr::Paren(inner) => set_expr_path(&mut inner.expr, path),
        _ => {}
    }
}

pub fn set_pattern_path(constructor: &mut Pat, path: Path) {
    match constructor {
        Pat::TupleStruct(tuple) => tuple.path = path,
        Pat::Struct(braced) => braced.path = path,
        unit => *unit = Pat::Path(syn::PatPath { attrs: Vec::new(), qself: None, path }),
    }
}
