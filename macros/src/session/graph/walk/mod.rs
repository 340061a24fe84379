//! Goes through the tree in Rust's order of evaluation. It resolves no name and infers nothing: the
//! tables say what each node means.

mod branches;
mod expressions;
mod loops;
mod macros;
mod narrowing;
mod notes;
mod operations;

use loops::Target;
use notes::Notes;

use super::{
    Failures, Graph,
    builder::{Builder, Mark, Prepared, Racer, slots},
};
use crate::{
    model::flow::{
        Bare, EndpointId, Exit, Kind, Mention, Messages, Node, Outgoing, Parameter, ProvedBy, Slot,
        Tag,
    },
    session::{
        infer::{Context, Form, LabelSource, Tables, Tracking, Types},
        lower::{Body, ExprId, ExprKind, VariableId, VariableSource},
        recognise::{constructors::may_be_a_label, types},
    },
    syntax::{self, Extent},
};

pub fn graph(body: &Body, tables: &Tables, name: Extent, failures: Failures) -> Graph {
    let mut walk = Walk {
        body,
        tables,
        types: &tables.types,
        failures,
        builder: Builder::new(name, slots::initial(body, &tables.types)),
        notes: Notes::new(body),
        targets: Vec::new(),
        locals: Vec::new(),
        graph: Graph::default(),
    };
    walk.graph.values.guesses.clone_from(&tables.types.guesses);
    walk.returns(&tables.types.output);
    walk.evaluate_into(Body::ROOT, Sink::Return);
    walk.list_labels();
    walk.list_parameters();
    walk.finish()
}

/// Where the value of an expression goes. Branches pass it down to their leaves.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Discard,
    Slot(Slot),
    /// The slot of a message that is being sent.
    Message(Slot),
    Return,
}

struct Walk<'a, 's> {
    body: &'a Body<'s>,
    tables: &'a Tables,
    types: &'a Types,
    failures: Failures,
    builder: Builder,
    notes: Notes,
    /// The loops, blocks and pipeline closures around the current node.
    targets: Vec<Target>,
    /// The endpoints of the `let`s that are in scope.
    locals: Vec<EndpointId>,
    graph: Graph,
}

impl Walk<'_, '_> {
    fn context(&self, id: ExprId) -> Context {
        self.tables.operations.context(self.body, id)
    }

    fn is_deferred(&self, id: ExprId) -> bool {
        self.tables.operations.is_deferred(self.body, id)
    }

    /// What a failure at `id` makes the function return, if that is an early exit from a helper.
    fn exit_at(&self, id: ExprId) -> Option<Exit> {
        (self.tables.endpoints.is_helper() && self.context(id) == Context::Function)
            .then_some(self.failures.exit)
    }

    /// The function may return a value of this kind. Its callers may match it as a message.
    fn returns(&mut self, kind: &Kind) {
        let outcomes = &mut self.graph.values.outcomes;
        if kind.may_have_message() && !outcomes.contains(kind) {
            outcomes.push(kind.clone());
        }
    }

    /// Lists each label that the code names, whether or not a run gets there, and each name that
    /// looks like a label and is not taken for one.
    fn list_labels(&mut self) {
        let (body, types) = (self.body, self.types);
        let labels = types
            .expr_labels
            .iter()
            .map(|(_, label)| label)
            .chain(types.pattern_labels.iter().map(|(_, label)| label));
        for label in labels.filter(|label| label.is_checked) {
            let name = crate::model::carried::Name::from(label.name.to_string());
            if label.may_be_other && !self.graph.values.doubtful_labels.contains(&name) {
                self.graph.values.doubtful_labels.push(name.clone());
            }
            let LabelSource::Known(messages) = &label.source else { continue };
            let Some(route) = messages.route() else { continue };
            let sent = matches!(messages, Messages::Sent(_));
            self.graph.mentions.push(Mention {
                has_own_path: !label.is_bare || matches!(messages, Messages::Written(..)),
                may_be_other: label.may_be_other,
                ..Mention::new(route, sent, name, self.builder.site(label.name.span()))
            });
        }
        for id in body.all() {
            let ExprKind::Path { path, .. } = body[id].kind else { continue };
            let Some(name) = path.get_ident().filter(|name| may_be_a_label(name)) else { continue };
            let whole = match body.parent(id) {
                Some((call, &ExprKind::Call { function, .. })) if function == id => call,
                _ => id,
            };
            let passed = match types.forms.get(whole) {
                Some(&Form::Constructor(Tag::Passed(argument, _))) => Some(argument),
                _ if types.expr_labels.has(whole) => continue,
                _ => None,
            };
            self.graph.values.bare_names.push(Bare {
                name: name.to_string().into(),
                line: syntax::line(name.span()),
                passed,
            });
        }
    }

    /// Lists the parameters whose arguments a caller may know, and those that take a message to send.
    fn list_parameters(&mut self) {
        let endpoints = &self.tables.endpoints;
        // Without the argument, a wrong `unreachable!()` arm on a parameter would pass the first attempt.
        let has_claims = self
            .builder
            .nodes()
            .any(|node| matches!(node, Node::Unhandled { proved_by: ProvedBy::Rustc, .. }));
        for (id, variable) in (0..).map(VariableId).zip(&self.types.variables) {
            let VariableSource::Parameter { position, ty } = self.body[id].source else { continue };
            let sender = endpoints
                .ids()
                .find(|&endpoint| types::is_sent_by(ty, &endpoints.all[endpoint].role));
            self.graph
                .values
                .outgoing
                .extend(sender.map(|endpoint| Outgoing { position, endpoint }));
            if variable.is_tracked() && variable.is_read {
                let is_bool =
                    matches!(types::kind(ty, &mut |_| Messages::Sent(EndpointId(0))), Kind::Bool);
                self.graph.values.parameters.push(Parameter {
                    position,
                    slot: slots::of(id),
                    is_bool,
                });
                if !has_claims {
                    self.builder.track_on_demand(slots::of(id));
                }
            }
        }
    }

    fn finish(mut self) -> Graph {
        let types = self.types;
        self.graph.values.untracked = self.notes.untracked(types, &self.builder);
        self.graph.values.passed.clone_from(&types.passed);
        (self.graph.values.flags, self.graph.values.on_demand) = self.builder.classes();
        (self.graph.nodes, self.graph.sites) = self.builder.into_parts();
        self.graph
    }

    fn is_always_tracked(&self, id: ExprId) -> bool {
        self.types.tracking(id) == Tracking::Always
    }
}
