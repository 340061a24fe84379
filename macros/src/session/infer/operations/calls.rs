//! Calls that are given an endpoint, or a `self` that holds one, and which function each one means.

use syn::Ident;

use super::{Awaited, Call, Context, Operation, Search, awaited_call_given};
use crate::{
    carriers::HelperPath,
    model::{
        flow::{Callee, EndpointId, Lending, Mode, Position},
        text,
    },
    session::{
        infer::methods::{Effect, MethodKind},
        item::{
            endpoint::{Declared, Spelling},
            signature::Passing,
        },
        lower::{ExprId, ExprKind, Use},
        recognise::{calls::Function, macros::is_prelude_macro},
    },
    syntax::{capitalised, without_arguments},
};

impl Search<'_, '_> {
    /// Reads any call that is not of a method of an endpoint.
    pub(super) fn call(&mut self, id: ExprId) {
        let (body, arguments) = (self.body, self.body.arguments(id));
        let lending = |(index, &argument): (usize, &ExprId)| {
            Some((
                argument,
                Lending {
                    endpoint: self.lent_by(argument)?,
                    position: Position::of(index, arguments.len()),
                },
            ))
        };
        let lent: Vec<_> = arguments.iter().enumerate().filter_map(lending).collect();
        let own_method = body.called_on_self(id);
        let is_field_helper = own_method.is_some_and(|name| self.is_field_helper(name));
        let lends_a_variable =
            lent.iter().any(|(_, lent)| !self.endpoints.all[lent.endpoint].is_field());
        // A field is an ordinary value to a call that is not awaited here, as it is to unchecked code.
        let lends_a_field = || {
            !lent.is_empty() && Awaited::of(body, id).is_some() && !self.found.is_deferred(body, id)
        };
        if is_field_helper || lends_a_variable || lends_a_field() {
            self.lending_call(id, lent, is_field_helper);
        } else if let Some(name) = own_method {
            self.own_method(id, name);
        } else if body.known_function(id) == Some(Function::Drop)
            && self.context(id) == Context::Function
        {
            self.drop_call(id);
        } else {
            let lent = self.fields_given_to(id);
            self.unchecked_call(id, lent.clone(), lent);
        }
    }

    /// The endpoint that an argument lends: `&mut ch`, or if `ch` is a reference also `ch` and `&mut *ch`.
    fn lent_by(&self, argument: ExprId) -> Option<EndpointId> {
        let borrowed = self.body.mutably_borrowed(argument);
        let endpoint = &self.endpoints.all[self.endpoints.at(borrowed.unwrap_or(argument))?];
        (borrowed.is_some() || (endpoint.mode != Mode::Owned && !endpoint.is_field()))
            .then_some(endpoint.id)
    }

    pub(super) fn is_field_helper(&self, name: &Ident) -> bool {
        self.surroundings.methods.named(name).any(|method| method.kind == MethodKind::FieldHelper)
            && !self.endpoints.of_self(self.body).is_empty()
    }

    /// Records `drop(ch)` or `drop(self)`, where those are owned. Whether that finishes the session or
    /// gives up is settled by how the function then returns.
    fn drop_call(&mut self, id: ExprId) {
        let dropped = self.body.arguments(id)[0];
        let endpoint = self.endpoints.at(dropped);
        if endpoint.is_some() || !self.owned_inside(dropped).is_empty() {
            self.take(dropped);
            self.add(
                id,
                Operation::Drop(
                    endpoint.filter(|&endpoint| self.endpoints.all[endpoint].mode == Mode::Owned),
                ),
            );
        }
    }

    fn lending_call(
        &mut self,
        id: ExprId,
        arguments: Vec<(ExprId, Lending)>,
        is_field_helper: bool,
    ) {
        let body = self.body;
        let fields = self.endpoints.of_self(body).into_iter().filter(|_| is_field_helper);
        let fields =
            fields.map(|endpoint| Lending { endpoint, position: Position::of(0, 1) }).collect();
        let may_be_unchecked = |(_, lent): &(ExprId, Lending)| {
            self.endpoints.all[lent.endpoint].model().may_go_to_any_function()
        };
        let callee = self.callee(id, !is_field_helper && arguments.iter().all(may_be_unchecked));
        let mut call = Call { callee: callee.as_ref().ok().copied(), arguments, fields };
        for &(argument, Lending { endpoint, .. }) in &call.arguments {
            self.take(body.mutably_borrowed(argument).unwrap_or(argument));
            // A closure or a block may borrow an endpoint, for a call that any code could make.
            let may_stand_here = self.found.is_deferred(body, id)
                || (self.endpoints.all[endpoint].is_field()
                    && self.context(id) == Context::Function);
            if !may_stand_here {
                self.refuse_if_misplaced(argument, endpoint);
            }
        }
        if let (ExprKind::Call { arguments, .. }, true) = (&body[id].kind, is_field_helper) {
            self.take(arguments[0]);
        }
        match (callee, call.fields.first()) {
            (Err(refusal), _) => self.found.errors.refuse(body.extent(id), refusal),
            (Ok(_), Some(field)) if self.refuse_if_misplaced(id, field.endpoint) => {
                call.callee = None
            }
            (Ok(_), Some(_)) => self.require_await(id),
            (Ok(_), None) => {}
        }
        self.add(id, Operation::Call(call));
    }

    /// Reads a call on `self` of a method that is not checked as a part of this function.
    fn own_method(&mut self, id: ExprId, name: &Ident) {
        let takes_self = self
            .surroundings
            .methods
            .named(name)
            .any(|method| Passing::of_self(method.signature) == Some(Passing::ByValue));
        if let (ExprKind::MethodCall { receiver, .. }, true) = (&self.body[id].kind, takes_self) {
            return self.move_owner(id, *receiver);
        }
        let (lent, replaced) = self.effects_of(name);
        self.unchecked_call(id, lent, replaced);
    }

    /// The borrowed endpoints in the fields of what `call` is given, if it is awaited.
    fn fields_given_to(&self, call: ExprId) -> Vec<EndpointId> {
        if !self.endpoints.all.iter().any(Declared::is_field)
            || Awaited::of(self.body, call).is_none()
        {
            return Vec::new();
        }
        let given = self
            .body
            .uses_in(call)
            .filter(|used| awaited_call_given(self.body, used) == Some(call));
        given.flat_map(|used| self.borrowed_inside(used.at)).collect()
    }

    /// Records a call that may start an exchange on each of `lent`, and replace each of `replaced`.
    fn unchecked_call(&mut self, id: ExprId, lent: Vec<EndpointId>, mut replaced: Vec<EndpointId>) {
        if lent.is_empty() {
            return;
        }
        // The function lets go of the endpoint before the whole call, so no argument can use it.
        let is_operation =
            |used: &Use| self.endpoints.at_place(self.body, &used.place, used.at).is_some();
        if self.context(id) != Context::Function || self.body.uses_in(id).any(is_operation) {
            replaced.clear();
        }
        self.add(id, Operation::Unchecked { lent, replaced });
    }

    /// The endpoints that the method `name` of this block uses, and those of them that it may replace.
    pub(super) fn effects_of(&self, name: &Ident) -> (Vec<EndpointId>, Vec<EndpointId>) {
        let (mut used, mut replaced) = (Vec::new(), Vec::new());
        for endpoint in self.endpoints.of_self(self.body) {
            let Spelling::Field(_, field) = &self.endpoints.all[endpoint].spelling else {
                continue;
            };
            let has = |effect| self.surroundings.methods.has_effect(name, field, effect);
            used.extend((has(Effect::Exchange) || has(Effect::Replacement)).then_some(endpoint));
            replaced.extend(has(Effect::Replacement).then_some(endpoint));
        }
        (used, replaced)
    }

    /// The function that the call `id` means. If it `may_be_unchecked`, that may be any function.
    fn callee(&mut self, id: ExprId, may_be_unchecked: bool) -> Result<Callee, String> {
        let unchecked_or =
            |refusal: String| if may_be_unchecked { Ok(Callee::Unchecked) } else { Err(refusal) };
        // A helper's signature shows rustc which function is meant, but that of an exchange does not.
        let own_method = |name: &Ident, is_on_self: bool| {
            let mut namesakes =
                self.surroundings.methods.named(name).filter(|method| match method.kind {
                    _ if self.surroundings.is_free => false,
                    MethodKind::Helper | MethodKind::FieldHelper => true,
                    MethodKind::Exchange => is_on_self,
                    MethodKind::Other => false,
                });
            match (namesakes.next(), namesakes.next()) {
                (Some(only), None) => Ok(Callee::Known(only.key)),
                (Some(_), Some(_)) => Err(format!(
                    "two methods are named `{name}`, and `#[cfg]` cannot be followed\nhelp: use `if cfg!(…)` inside one method"
                )),
                (None, _) => unchecked_or(format!(
                    "`{name}` is not a helper that this function can call\n\
                     help: make it a free function, or put `#[session]` on one `impl` block that holds both methods\n\
                     help: if it is an exchange, which takes `&mut Endpoint<Role, Phase>`, lend it the endpoint with `at_mut::<Phase>()`"
                )),
            }
        };
        if let ExprKind::MethodCall { call, .. } = self.body[id].kind {
            return own_method(&call.method, self.body.called_on_self(id).is_some());
        }
        let unchecked = || {
            let refusal = "an endpoint can be lent like this only to a `#[session]` function, called by its name\n\
                help: to lend it to any code, write `at_mut::<Phase>()`";
            unchecked_or(refusal.to_owned())
        };
        let Some(path) = self.body.called_path(id).map(without_arguments) else {
            return unchecked();
        };
        let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
        let Some(name) = names.next() else { return unchecked() };
        match names.next() {
            Some(owner) if capitalised(owner) => return own_method(name, owner == "Self"),
            None if capitalised(name) || is_prelude_macro(name) => return unchecked(),
            None if name == self.surroundings.name
                && self.surroundings.is_free
                && self.endpoints.is_helper() =>
            {
                return Err(text::recursion(&[name.to_string().into()]));
            }
            _ => {}
        }
        let helper = HelperPath::new(path, may_be_unchecked);
        let id = helper.id;
        if self.found.paths.iter().all(|known| known.id != id) {
            self.found.paths.push(helper);
        }
        Ok(Callee::Path(id))
    }
}
