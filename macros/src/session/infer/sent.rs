//! Which constructors and variables flow into a `send`, or into an argument of a helper.
//!
//! ```text
//! let reply = if found { Found(1) } else { Missing };   // both names are labels,
//! ch.send(reply).await?;                                 // since `reply` is sent
//! ```

use rustc_hash::FxHashSet;

use super::{Context, Endpoints, Methods, Operation, Operations, table::Table};
use crate::{
    model::flow::{Callee, Conversion, EndpointId, Field, Passed, Position, Tag},
    session::{
        item::signature,
        lower::{
            Body, DeferredForm, ExprId, ExprKind, LoopHead, PatId, PatKind, VariableId,
            VariableSource,
        },
        recognise::{
            calls::ResultMethod,
            constructors::{
                is_camel_case, is_enum_of_messages, may_be_a_label, owned_name,
                standard_constructor, variant,
            },
            macros::Evaluation,
            types::is_sent_by,
        },
    },
};

/// Deeper than any type that holds a message.
const MAX_DEPTH: usize = 8;

#[derive(Clone)]
pub enum Destination {
    Send(EndpointId),
    /// A parameter of a method of this block, whose type is written as what the endpoint sends.
    Method(EndpointId),
    /// A parameter of a free function. Only its carrier can say whether it takes a message.
    Function(Passed),
}

#[derive(Default)]
pub struct Sent {
    /// Each constructor and `variable.clone()` whose whole value gets to a destination.
    pub exprs: Table<ExprId, Destination>,
    /// Each variable whose whole value is sent.
    pub variables: Table<VariableId, EndpointId>,
    /// Each call of `map_or` or its like that is sent, with the two labels that it picks from.
    pub choices: Table<ExprId, [ExprId; 2]>,
}

pub fn sent(
    body: &Body,
    endpoints: &Endpoints,
    operations: &Operations,
    methods: &Methods,
) -> Sent {
    let mut search =
        Search { body, operations, definitions: definitions(body), found: Sent::default() };
    for (id, operation) in operations.iter() {
        let Operation::Call(call) = operation else { continue };
        let (arguments, lent) = (body.arguments(id), call.lent());
        for (index, &argument) in arguments.iter().enumerate().filter(|_| !body.has_cfg(arguments))
        {
            let position = Position::of(index, arguments.len());
            let destination = match call.callee {
                Some(callee @ Callee::Path(_)) => {
                    Some(Destination::Function(Passed { callee, lent: lent.clone(), position }))
                }
                callee => {
                    let ty = callee
                        .and_then(|it| methods.called_as(it))
                        .and_then(|it| signature::input(it.signature, position));
                    let sends_it = |endpoint: &EndpointId| {
                        ty.is_some_and(|ty| is_sent_by(ty, &endpoints.all[*endpoint].role))
                    };
                    lent.iter()
                        .map(|lending| lending.endpoint)
                        .find(sends_it)
                        .map(Destination::Method)
                }
            };
            if let Some(destination) = destination {
                search.trace(vec![argument], &destination);
            }
        }
    }
    // A name that goes both to a helper and to a `send` is surely a label, so these come last.
    for (_, operation) in operations.iter() {
        let (route, messages) = match operation {
            Operation::Send { route, message, .. } => (route, body.leaves(*message)),
            Operation::Pipeline { route, request, .. } if body.deferred(*request).is_some() => {
                (route, body.returned_by(*request))
            }
            Operation::Pipeline { route, request, .. } => (route, vec![*request]),
            _ => continue,
        };
        let destination = Destination::Send(route.endpoint);
        // Directly in a `send`, even `Ok(…)` or `None` is a label.
        for &message in &messages {
            if search.is_label(message) {
                search.found.exprs.set(message, destination.clone());
            }
        }
        search.trace(messages, &destination);
    }
    search.found
}

/// `variable` is at some time given the part of `value` at `fields`.
struct Definition {
    variable: VariableId,
    value: ExprId,
    fields: Vec<Field>,
}

fn definitions(body: &Body) -> Vec<Definition> {
    let mut definitions = Vec::new();
    for id in body.all() {
        let mut bind = |pattern, value| {
            bindings(body, pattern, Vec::new(), &mut |variable, fields| {
                definitions.push(Definition { variable, value, fields })
            })
        };
        match &body[id].kind {
            ExprKind::Local(local) => {
                local.value.into_iter().for_each(|value| bind(local.pattern, value))
            }
            &(ExprKind::Let { pattern, scrutinee }
            | ExprKind::Matches { pattern, scrutinee, .. }) => bind(pattern, scrutinee),
            ExprKind::Match { scrutinee, arms } => {
                arms.iter().for_each(|arm| bind(arm.pattern, *scrutinee))
            }
            &ExprKind::Loop { head: LoopHead::For { pattern, items }, .. } => {
                if let ExprKind::Array(elements) = &body[items].kind {
                    elements.iter().for_each(|&element| bind(pattern, element));
                }
            }
            &ExprKind::Assign { place, value } if body[id].deferred_by.is_none() => {
                definitions.extend(body.variable(place).map(|variable| Definition {
                    variable,
                    value,
                    fields: Vec::new(),
                }));
            }
            _ => {}
        }
    }
    definitions
}

/// Calls `found` for each variable that `pattern` binds by value to a tracked part of what it matches.
fn bindings(
    body: &Body,
    pattern: PatId,
    fields: Vec<Field>,
    found: &mut impl FnMut(VariableId, Vec<Field>),
) {
    let deeper = |field| [&fields[..], &[field]].concat();
    match &body[pattern].kind {
        &PatKind::Binding { variable, by_ref: false, inner, .. } => {
            found(variable, fields.clone());
            inner.into_iter().for_each(|inner| bindings(body, inner, fields.clone(), found));
        }
        PatKind::Tuple(elements) => {
            let placed = elements
                .iter()
                .take_while(|&&element| !matches!(body[element].kind, PatKind::Rest));
            placed.enumerate().for_each(|(index, &element)| {
                bindings(body, element, deeper(Field::Element(index)), found)
            });
        }
        PatKind::Constructor { path, fields: inside, .. }
            if standard_constructor(path).is_some_and(|tag| tag.is_success()) =>
        {
            inside.iter().for_each(|&inner| bindings(body, inner, deeper(Field::Success), found));
        }
        _ => {}
    }
}

/// A value whose part at `fields` gets to the destination.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Flow {
    value: ExprId,
    fields: Vec<Field>,
    /// It gets there as a clone, so the value itself may be a reference.
    is_cloned: bool,
}

struct Search<'a, 's> {
    body: &'a Body<'s>,
    operations: &'a Operations,
    definitions: Vec<Definition>,
    found: Sent,
}

impl Search<'_, '_> {
    /// Follows each of `values` back to where it was made.
    fn trace(&mut self, values: Vec<ExprId>, destination: &Destination) {
        let mut pending = Vec::from_iter(values.into_iter().map(|value| Flow {
            value,
            fields: Vec::new(),
            is_cloned: false,
        }));
        let mut seen = FxHashSet::default();
        while let Some(flow) = pending.pop() {
            if flow.fields.len() <= MAX_DEPTH && seen.insert(flow.clone()) {
                for value in self.body.leaves(flow.value) {
                    pending.extend(self.sources(Flow { value, ..flow.clone() }, destination));
                }
            }
        }
    }

    /// Records `flow` if it has come to a constructor, and gives the flows that lead to it.
    fn sources(
        &mut self,
        Flow { value, fields, is_cloned }: Flow,
        destination: &Destination,
    ) -> Vec<Flow> {
        let body = self.body;
        let from =
            |value, fields: &[Field]| vec![Flow { value, fields: fields.to_vec(), is_cloned }];
        let inside_success = || [&[Field::Success], &fields[..]].concat();
        let is_whole_send = fields.is_empty() && matches!(destination, Destination::Send(_));
        if let Some((path, inside)) = body.constructor(value) {
            match (standard_constructor(path), inside, fields.split_first()) {
                (Some(Tag::Ok | Tag::Some), &[inside], Some((Field::Success, rest))) => {
                    return from(inside, rest);
                }
                (Some(_), [_], _) | (_, _, Some(_)) => {}
                _ if path.is_ident("None") => {}
                _ if is_whole_send && self.is_label(value) => {
                    self.found.exprs.set(value, destination.clone())
                }
                _ if path
                    .get_ident()
                    .is_some_and(|name| may_be_a_label(name) && !is_enum_of_messages(name)) =>
                {
                    self.found.exprs.set(value, destination.clone());
                }
                _ => {}
            }
            return Vec::new();
        }
        match (&body[value].kind, fields.split_first()) {
            (&ExprKind::Variable(variable), _) => {
                self.variable(Flow { value, fields, is_cloned }, variable, destination)
            }
            (ExprKind::Tuple(elements), Some((&Field::Element(index), rest))) => {
                elements.get(index).map(|&element| from(element, rest)).unwrap_or_default()
            }
            (&ExprKind::Try(operand), _) => from(operand, &inside_success()),
            (ExprKind::Macro(_), _) => match body.known_macro(value) {
                Some(known) if known.evaluation == Evaluation::Shows && known.values.len() == 1 => {
                    from(known.values[0], &fields)
                }
                _ => Vec::new(),
            },
            (ExprKind::MethodCall { receiver, call, arguments }, _) => {
                let is_of_a_variable = body.variable(*receiver).is_some() && arguments.is_empty();
                if let Some(labels) = self.choice(value).filter(|_| is_whole_send) {
                    self.found.choices.set(value, labels);
                    labels
                        .into_iter()
                        .for_each(|label| self.found.exprs.set(label, destination.clone()));
                    return Vec::new();
                } else if is_of_a_variable && call.method == "clone" {
                    if is_whole_send {
                        self.found.exprs.set(value, destination.clone());
                    }
                    return vec![Flow { value: *receiver, fields, is_cloned: true }];
                }
                match ResultMethod::of(call) {
                    Some(ResultMethod::Unwrap | ResultMethod::Convert(Conversion::UnwrapOr)) => {
                        from(*receiver, &inside_success())
                    }
                    Some(ResultMethod::Convert(conversion)) if conversion.keeps_the_inside() => {
                        from(*receiver, &fields)
                    }
                    None if is_of_a_variable && call.method == "take" => from(*receiver, &fields),
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        }
    }

    fn variable(
        &mut self,
        flow: Flow,
        variable: VariableId,
        destination: &Destination,
    ) -> Vec<Flow> {
        // A closure may have copied a mutable variable at another time.
        if self.body[variable].is_mutable
            && self.operations.context(self.body, flow.value) != Context::Function
        {
            return Vec::new();
        }
        let earlier = |&later: &VariableId| match self.body[later].source {
            VariableSource::AfterMacro { earlier } => Some(earlier),
            _ => None,
        };
        let mut sources = Vec::new();
        for variable in std::iter::successors(Some(variable), earlier) {
            if let (Destination::Send(endpoint), true) =
                (destination, flow.fields.is_empty() && !flow.is_cloned)
            {
                self.found.variables.set(variable, *endpoint);
            }
            for Definition { value, fields, .. } in
                self.definitions.iter().filter(|it| it.variable == variable)
            {
                sources.push(Flow {
                    value: *value,
                    fields: [&fields[..], &flow.fields].concat(),
                    ..flow
                });
            }
        }
        sources
    }

    /// Whether the expression `id` is a label, given that it is sent.
    fn is_label(&self, id: ExprId) -> bool {
        self.body.constructor(id).is_some_and(|(path, _)| match owned_name(path) {
            Some((owner, _)) => is_enum_of_messages(owner) || variant(path).is_some(),
            None => path.get_ident().is_some(),
        })
    }

    /// The two labels of `x.map_or(A, B)`, `x.map_or_else(|| A, B)` or `x.map(A).unwrap_or(B)`.
    fn choice(&self, id: ExprId) -> Option<[ExprId; 2]> {
        let body = self.body;
        let ExprKind::MethodCall { receiver, call, ref arguments } = body[id].kind else {
            return None;
        };
        let name = call.method.to_string();
        let (fallback, mapper) = match (name.as_str(), &arguments[..], &body[receiver].kind) {
            ("map_or" | "map_or_else", &[fallback, mapper], _) => (fallback, mapper),
            (
                "unwrap_or" | "unwrap_or_else",
                &[fallback],
                ExprKind::MethodCall { call, arguments, .. },
            ) if call.method == "map" && arguments.len() == 1 => (fallback, arguments[0]),
            _ => return None,
        };
        let label = |given: ExprId, is_function: bool| {
            let made = match (&body[given].kind, is_function) {
                (ExprKind::Deferred(closure), true) if closure.form == DeferredForm::Closure => {
                    body.returned_by(given)
                }
                (ExprKind::Path { .. }, _) | (_, false) => body.leaves(given),
                _ => return None,
            };
            let &[label] = &made[..] else { return None };
            (self.is_label(label)
                && is_camel_case(&body.constructor(label)?.0.segments.last()?.ident))
            .then_some(label)
        };
        Some([label(fallback, name.ends_with("_else"))?, label(mapper, true)?])
    }
}
