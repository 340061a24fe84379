//! Calls that lend an endpoint, and which function each one means.

use syn::{Expr, Ident, PathArguments};

use super::{Sibling, SiblingKind, Walker};
use crate::{
    carriers::HelperPath,
    model::{
        flow::{Argument, Callee, EndpointId, Kind, Lending, Position, Tenure},
        role::phase_key,
    },
    session::{
        emit::operations::{Awaited, Helper},
        recognise::{
            attributes,
            calls::{self, called_on_self, called_path},
            cfg,
            macros::is_prelude_macro,
        },
        record::{Operation, Value},
    },
    syntax::{Extent, capitalised},
};

impl Walker<'_> {
    /// The place in an argument that lends an endpoint: `&mut ch`, or if `ch` is a reference also
    /// `ch` and `&mut *ch`.
    pub(super) fn lent_endpoint<'e>(&self, argument: &'e Expr) -> Option<(EndpointId, &'e Expr)> {
        let borrowed = calls::mutably_borrowed(argument);
        let place = borrowed.unwrap_or(argument);
        let endpoint = &self.endpoints[self.endpoint(place)?];
        let is_reference = endpoint.tenure != Tenure::Owned && !endpoint.is_field();
        (borrowed.is_some() || is_reference).then_some((endpoint.id, place))
    }

    /// Whether `expr` calls a `#[session(helper)]` method on `self`.
    pub(super) fn calls_part(&self, expr: &Expr) -> bool {
        let is_part = |name: &Ident| {
            self.surroundings
                .siblings
                .iter()
                .any(|sibling| sibling.name == *name && sibling.kind == SiblingKind::Part)
        };
        called_on_self(expr).is_some_and(is_part) && !self.fields(|_| true).is_empty()
    }

    pub(super) fn helper_call(&mut self, expr: &mut Expr, awaited: Awaited) -> Operation {
        let (extent, is_part) = (Extent::of(expr), self.calls_part(expr));
        let has_self_first = is_part && matches!(expr, Expr::Call(_));
        let callee = self.callee(expr, is_part);
        let helper = callee.as_ref().map_or(Helper::Refused, |&callee| self.helper(callee));
        let arguments = match expr {
            Expr::MethodCall(call) => {
                self.disturb_place(&call.receiver);
                self.place(&mut call.receiver);
                &mut call.args
            }
            Expr::Call(call) => &mut call.args,
            _ => return Operation::Refused,
        };
        let (mut lent, mut known, count) = (Vec::new(), Vec::new(), arguments.len());
        // A `#[cfg]` may take an argument away, and so move the others.
        let are_in_place = arguments.iter().all(|argument| attributes(argument).is_empty());
        for (index, argument) in arguments.iter_mut().enumerate() {
            let Some((endpoint, place)) = self.lent_endpoint(argument) else {
                // The `self` of a part is only borrowed.
                if has_self_first && index == 0 {
                    self.place(argument);
                } else {
                    let value = self.aside(argument);
                    let Value { term, .. } = self.flow.snapshot(value);
                    known.extend(
                        (!term.is_unknown())
                            .then(|| Argument { position: Position::of(index, count), term }),
                    );
                }
                continue;
            };
            if let Some(attr) = cfg(attributes(argument)) {
                self.refuse_cfg(Extent::of(attr));
            }
            lent.push(Lending { endpoint, position: Position::of(index, count) });
            *argument =
                helper.lend(place, &self.shared_access(endpoint, Extent::of(argument)), awaited);
        }
        for endpoint in self.fields(|_| is_part) {
            self.access(endpoint, extent);
            lent.push(Lending { endpoint, position: Position::of(0, 1) });
            arguments.push(helper.join(endpoint, extent.0, awaited));
        }
        match callee {
            Ok(callee) => {
                if awaited == Awaited::Cancellably {
                    helper.watch(expr, &lent, extent.0, awaited);
                }
                let (outcome, site) = (self.outcome_of(callee, &lent), self.flow.site(extent));
                let arguments = if are_in_place { known } else { Vec::new() };
                Operation::Call { callee, lent, arguments, outcome, site }
            }
            Err(refusal) => {
                self.errors.add(extent, refusal);
                Operation::Refused
            }
        }
    }

    /// What the signature of a method of this block shows of the message that it returns.
    fn outcome_of(&mut self, callee: Callee, lent: &[Lending]) -> Kind {
        let sibling =
            self.surroundings.siblings.iter().find(|sibling| Callee::Known(sibling.key) == callee);
        let Some(output) = sibling.and_then(|sibling| sibling.output.as_ref()) else {
            return Kind::Unknown;
        };
        let kind = self.kind_of(output, &Vec::from_iter(lent.iter().map(|lent| lent.endpoint)));
        if kind.message().is_some() { kind } else { Kind::Unknown }
    }

    pub(super) fn helper(&self, callee: Callee) -> Helper {
        match callee {
            Callee::Path(path) => Helper::Carried(path),
            Callee::Unchecked => Helper::Unchecked,
            Callee::Known(key) => {
                match self.surroundings.siblings.iter().find(|sibling| sibling.key == key) {
                    Some(Sibling { kind: SiblingKind::Exchange, phase, .. }) => {
                        Helper::Exchange(phase.as_deref().map(phase_key))
                    }
                    sibling => {
                        Helper::Sibling { key, bails: sibling.is_some_and(|sibling| sibling.bails) }
                    }
                }
            }
        }
    }

    /// Whether any function may be lent what `call` lends. That holds where the endpoint's type is
    /// already a reference at a phase, or the code may not be meant to be checked at all.
    fn lends_freely(&self, call: &Expr) -> bool {
        let mut lent = calls::arguments(call).filter_map(|argument| self.lent_endpoint(argument));
        lent.all(|(endpoint, _)| self.endpoints[endpoint].model().may_go_to_any_function())
    }

    fn callee(&mut self, call: &Expr, is_part: bool) -> Result<Callee, String> {
        let is_free = self.lends_freely(call) && !is_part;
        let unless_free =
            |refusal: String| if is_free { Ok(Callee::Unchecked) } else { Err(refusal) };
        // A helper's signature shows rustc which function is meant, but that of an exchange does not.
        let sibling = |name: &Ident, is_on_self: bool| {
            let takes_one = |sibling: &&Sibling| {
                sibling.name == *name
                    && sibling.kind != SiblingKind::TakesSelf
                    && (is_on_self || sibling.kind != SiblingKind::Exchange)
            };
            let mut namesakes = self.surroundings.siblings.iter().filter(takes_one);
            match (namesakes.next(), namesakes.next()) {
                (Some(only), None) => Ok(Callee::Known(only.key)),
                (Some(_), Some(_)) => Err(format!(
                    "two methods are named `{name}`, and `#[cfg]` cannot be followed\nhelp: use `if cfg!(…)` inside one method"
                )),
                (None, _) => unless_free(format!(
                    "`{name}` is not a helper that this function can call\n\
                     help: make it a free function, or put `#[session]` on one `impl` block that holds both methods; \
                     if it is an exchange, which takes `&mut Endpoint<Role, Phase>`, lend it the endpoint with `at_mut::<Phase>()`"
                )),
            }
        };
        if let Expr::MethodCall(method) = call {
            return sibling(&method.method, called_on_self(call).is_some());
        }
        let unchecked = || {
            unless_free(
                "an endpoint can be lent like this only to a `#[session]` function, called by its name\n\
                 help: to lend it to any code, write `at_mut::<Phase>()`"
                    .to_owned(),
            )
        };
        let Some(mut path) = called_path(call).cloned() else { return unchecked() };
        path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
        let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
        let Some(name) = names.next() else { return unchecked() };
        match names.next() {
            Some(owner) if capitalised(owner) => return sibling(name, owner == "Self"),
            None if self.scope.meaning(name).is_some()
                || capitalised(name)
                || is_prelude_macro(name) =>
            {
                return unchecked();
            }
            None if name == self.surroundings.name
                && self.surroundings.is_free
                && self.is_helper() =>
            {
                return Err(crate::check::recursion(&[name.to_string().into()]));
            }
            _ => {}
        }
        let helper = HelperPath::new(path, is_free);
        let id = helper.id;
        if self.paths.iter().all(|known| known.id != id) {
            self.paths.push(helper);
        }
        Ok(Callee::Path(id))
    }
}
