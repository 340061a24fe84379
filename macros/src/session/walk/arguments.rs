//! Bare labels that are passed to a helper. Its signature says whether they are labels.

use syn::{Expr, Ident, Type};

use super::{Walker, labels::Destination};
use crate::{
    carriers::{Question, Subject},
    model::flow::{Bare, Callee, EndpointId, Passed, Tag},
    session::{emit::guesses, recognise::types, record::Value},
    syntax,
};

impl Walker<'_> {
    /// The first of `endpoints` that sends what `ty` is written as.
    pub(super) fn sender_among(
        &self,
        mut endpoints: impl Iterator<Item = EndpointId>,
        ty: &Type,
    ) -> Option<EndpointId> {
        endpoints.find(|&endpoint| types::is_sent_by(ty, &self.endpoints[endpoint].role))
    }

    /// Where a bare name goes that flows into `argument`, if it may be a label.
    pub(super) fn destination(&self, argument: &Passed) -> Option<Destination> {
        if let Callee::Path(_) = argument.callee {
            return Some(Destination::Argument(argument.clone()));
        }
        let mut siblings = self.surroundings.siblings.iter();
        let method = siblings.find(|sibling| Callee::Known(sibling.key) == argument.callee)?;
        let (_, ty) = method.inputs.iter().find(|(position, _)| *position == argument.position)?;
        let lent = argument.lent.iter().map(|lending| lending.endpoint);
        self.sender_among(lent, ty).map(Destination::Endpoint)
    }

    /// Walks `constructor`, if its bare `name` is passed to a free function.
    pub(super) fn passed_label(&mut self, constructor: &mut Expr, name: &Ident) -> Option<Value> {
        let Destination::Argument(argument) = self.earlier.sent.destination(name)? else {
            return None;
        };
        let Callee::Path(helper) = argument.callee else { return None };
        self.walk_fields(constructor);
        let subject = Subject::Argument(argument.position);
        guesses::label(
            &Question { helper, lent: argument.lent.clone(), subject },
            constructor,
            name,
        );
        self.returners.push(helper);
        let (passed, line) = (self.flow.passes(argument.clone()), syntax::line(name.span()));
        self.flow.note_bare_name(Bare {
            name: name.to_string().into(),
            line,
            passed: Some(passed),
        });
        Some(self.flow.tentatively(Value::tag(Tag::Passed(passed, name.to_string().into()))).1)
    }

    /// An error may say that `name` is not taken for a label, if the protocol has one of that name.
    pub(super) fn note_bare_name(&mut self, name: &Ident) {
        let line = syntax::line(name.span());
        self.flow.note_bare_name(Bare { name: name.to_string().into(), line, passed: None });
    }
}
