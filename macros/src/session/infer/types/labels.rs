//! The rules for bare labels. A capitalised name with no path is a label:
//!
//! - if its value flows into a `send`, or into a helper's parameter that takes a message;
//! - in a pattern on a message;
//! - where it is compared with a message.

use syn::Ident;

use super::{Form, Inference, Label, LabelSource, Tracking, Type};
use crate::{
    carriers::{Question, Subject},
    model::flow::{
        Callee, EndpointId, EnumId, Field, GuessId, Kind, Messages, PassedId, Returned, Route, Tag,
    },
    session::{
        infer::{Operation, sent::Destination},
        lower::{ExprId, ExprKind, PatId, PatKind, Shape},
        recognise::{
            constructors::{
                is_camel_case, may_be_a_label, owned_name, sender_of, standard_constructor,
            },
            types,
        },
    },
};

fn named(label: &Ident) -> Tag {
    Tag::Named(label.to_string().into())
}

impl Inference<'_, '_> {
    /// The type of `id`, if it is a constructor that flows into a `send` or a helper.
    pub(super) fn sent_label(&mut self, id: ExprId) -> Option<Type> {
        let destination = self.sent.exprs.get(id)?;
        let (path, fields) = self.body.constructor(id).filter(|_| !self.is_a_variable(id))?;
        let (name, is_bare) = (path.segments.last()?.ident.clone(), path.get_ident().is_some());
        self.discard(fields.iter().copied());
        let (tag, source, ty) = match destination {
            &(Destination::Send(endpoint) | Destination::Method(endpoint)) => {
                let messages = Messages::Sent(endpoint);
                (
                    named(&name),
                    LabelSource::Known(messages.clone()),
                    Type::new(Kind::Message(messages), Tracking::Always),
                )
            }
            Destination::Function(argument) => {
                let Callee::Path(helper) = argument.callee else { return None };
                let question = Question {
                    helper,
                    lent: argument.lent.clone(),
                    subject: Subject::Argument(argument.position),
                };
                self.found.passed.push(argument.clone());
                let tag =
                    Tag::Passed(PassedId(self.found.passed.len() - 1), name.to_string().into());
                (tag, LabelSource::Asked(question), Type::new(Kind::Unknown, Tracking::OnDemand))
            }
        };
        // In capitals, and with a path, it may be a constant that a trait gives the enum.
        let is_checked = is_bare || is_camel_case(&name);
        let may_be_other = !matches!(destination, Destination::Send(_));
        self.found.expr_labels.set(id, Label { name, source, is_bare, may_be_other, is_checked });
        self.found.forms.set(id, Form::Constructor(tag));
        Some(ty)
    }

    /// Whether the bare name of the constructor `id` is that of a variable in capitals.
    fn is_a_variable(&self, id: ExprId) -> bool {
        let name =
            if let ExprKind::Call { function, .. } = self.body[id].kind { function } else { id };
        let ExprKind::Path { hidden: Some(pattern), .. } = self.body[name].kind else {
            return false;
        };
        !self.found.pattern_labels.has(pattern) && self.is_whole_let(pattern)
    }

    fn is_whole_let(&self, pattern: PatId) -> bool {
        matches!(&self.body[self.body[pattern].owner].kind, ExprKind::Local(local) if local.otherwise.is_none())
    }

    /// The tag of `pattern`, if it is a label of what it is matched against, whose kind is `kind`.
    pub(super) fn pattern_label(&mut self, pattern: PatId, kind: &Kind) -> Option<Tag> {
        let PatKind::Constructor { path, shape, .. } = &self.body[pattern].kind else {
            return None;
        };
        let (name, is_bare) = (path.segments.last()?.ident.clone(), path.get_ident().is_some());
        let (is_unit, mut tag) = (*shape == Shape::Unit, named(&name));
        let (source, may_be_other) = match kind {
            Kind::Returned(returned) => {
                self.body.bare_name(pattern)?;
                let (guess, question) = self.ask_about(returned)?;
                tag = Tag::Guessed(guess, name.to_string().into());
                (LabelSource::Asked(question), true)
            }
            Kind::Message(_) if !is_bare && owned_name(path).is_none() => return None,
            // On a parameter, a name in capitals is a constant.
            Kind::Message(Messages::Written(..)) if is_bare && is_unit && !is_camel_case(&name) => {
                return None;
            }
            Kind::Message(messages) if is_bare && self.is_the_enum(&name, messages) => return None,
            Kind::Message(messages) => (
                LabelSource::Known(messages.clone()),
                is_bare && is_unit && !matches!(messages, Messages::Received(_)),
            ),
            _ => return None,
        };
        let is_checked = is_bare || matches!(kind, Kind::Message(Messages::Received(_)));
        self.found
            .pattern_labels
            .set(pattern, Label { name, source, is_bare, may_be_other, is_checked });
        Some(tag)
    }

    /// Whether `name` is that of the type itself, which is then a struct of the user's.
    fn is_the_enum(&self, name: &Ident, messages: &Messages) -> bool {
        matches!(messages, Messages::Written(id, _) if self.found.enums[*id].segments.last().is_some_and(|last| last.ident == *name))
    }

    /// Finds the labels in `constant`, which is compared with a value of the kind `other`. They may be
    /// inside `Some`, `Ok`, a tuple or a reference.
    pub(super) fn labels_beside(&mut self, constant: ExprId, other: &Kind) {
        let body = self.body;
        match (&body[constant].kind, body.constructor(constant)) {
            (&ExprKind::Borrow { place, .. }, _) => self.labels_beside(place, other),
            (ExprKind::Tuple(elements), _) => {
                for (index, &element) in elements.iter().enumerate() {
                    self.labels_beside(element, &other.field(Field::Element(index)));
                }
            }
            (_, Some((path, &[inside])))
                if standard_constructor(path).is_some_and(|tag| tag.is_success()) =>
            {
                self.labels_beside(inside, &other.field(Field::Success));
            }
            (_, Some((path, _))) if !self.is_a_variable(constant) => {
                let Some(name) = path.get_ident().filter(|name| may_be_a_label(name)) else {
                    return;
                };
                let source = match other {
                    Kind::Message(messages) if !self.is_the_enum(name, messages) => {
                        Some(LabelSource::Known(messages.clone()))
                    }
                    Kind::Returned(returned) => {
                        self.ask_about(returned).map(|(_, question)| LabelSource::Asked(question))
                    }
                    _ => None,
                };
                if let Some(source) = source {
                    let label = Label {
                        name: name.clone(),
                        source,
                        is_bare: true,
                        may_be_other: true,
                        is_checked: true,
                    };
                    self.found.expr_labels.set(constant, label);
                }
            }
            _ => {}
        }
    }

    /// The question for a helper's carrier that says whether `returned` is a message.
    fn ask_about(&mut self, returned: &Returned) -> Option<(GuessId, Question)> {
        let (call, _) = self.found.call_slots.iter().find(|(_, slot)| **slot == returned.call)?;
        let Some(Operation::Call(call)) = self.operations.get(call) else { return None };
        let Some(Callee::Path(helper)) = call.callee else { return None };
        let question = Question {
            helper,
            lent: call.lent(),
            subject: Subject::Outcome(returned.fields.clone()),
        };
        Some((GuessId::intern(&mut self.found.guesses, returned), question))
    }

    /// What the written type `ty` shows. An enum of messages in it may be of the protocol of one of `endpoints`.
    pub(super) fn kind_of(&mut self, ty: &syn::Type, endpoints: &[EndpointId]) -> Kind {
        types::kind(ty, &mut |path| {
            let is_its =
                |id: &&EndpointId| types::are_neighbours(path, &self.endpoints.all[**id].role);
            let sender = path.segments.last().and_then(|last| sender_of(&last.ident));
            let route = endpoints
                .iter()
                .find(is_its)
                .map(|&endpoint| Route { endpoint, peer: sender.map(Into::into) });
            self.found.enums.push(path.clone());
            Messages::Written(EnumId(self.found.enums.len() - 1), route)
        })
    }
}
