//! Handing an endpoint on, and lending one at a phase.

use quote::ToTokens;
use syn::{Expr, ExprMethodCall, GenericArgument, Ident, Member, Pat};

use super::{Context, SiblingKind, Surroundings, Walker, scope::Meaning};
use crate::{
    model::{
        carried::Name,
        flow::{EndpointId, Tenure},
    },
    session::{
        emit::{
            self,
            moves::{self, Claim},
        },
        endpoint::{Declared, Spelling, phase_name},
        recognise::{
            Words,
            patterns::binds,
            peeled, plain_name,
            uses::{self, Uses, is_self},
        },
        record::Value,
    },
    syntax::Extent,
};

/// The methods of an endpoint that are not awaited.
pub(super) fn is_immediate(call: &ExprMethodCall) -> bool {
    uses::IMMEDIATE.iter().chain(&["hang_up", "is_alive"]).any(|name| call.method == name)
}

impl Walker<'_> {
    /// The endpoint that `expr` names.
    pub(super) fn endpoint(&self, expr: &Expr) -> Option<EndpointId> {
        if let Expr::Field(field) = peeled(expr) {
            plain_name(&field.base).filter(|name| is_self(name))?;
            let is_it = |endpoint: &&Declared| matches!(&endpoint.spelling, Spelling::Field(_, member) if *member == field.member);
            return self.endpoints.iter().find(is_it).map(|endpoint| endpoint.id);
        }
        match self.scope.meaning(plain_name(expr)?)? {
            Meaning::Endpoint(endpoint) => Some(endpoint),
            _ => None,
        }
    }

    pub(super) fn fields(&self, wanted: impl Fn(Tenure) -> bool) -> Vec<EndpointId> {
        let fields =
            self.endpoints.iter().filter(|endpoint| endpoint.is_field() && wanted(endpoint.tenure));
        fields.map(|endpoint| endpoint.id).collect()
    }

    /// A call of one of the methods that are not awaited.
    pub(super) fn immediate(&mut self, expr: &mut Expr, endpoint: EndpointId) -> Value {
        let extent = Extent::of(expr);
        let Expr::MethodCall(call) = expr else { return Value::default() };
        let (name, tenure) = (self.endpoints[endpoint].name(), self.endpoints[endpoint].tenure);
        let phase = match call.turbofish.iter().flat_map(|turbofish| &turbofish.args).next() {
            Some(GenericArgument::Type(phase)) => phase_name(phase, self.surroundings.generics),
            _ => Err(extent.error(format!(
                "name the phase, as in `{name}.{}::<my_protocol::Ready>()`",
                call.method
            ))),
        };
        if let short @ ("expects" | "try_recv") = &*uses::short_form(&call.method).0 {
            let (access, site) = (self.access(endpoint, extent), self.flow.site(extent));
            let route = self.route(call, endpoint, site);
            let value = match short {
                "expects" => self.flow.expects(route, site),
                _ => self.flow.try_receive(&route, site),
            };
            *expr = moves::immediate(call, &access);
            return value;
        }
        *expr = match (call.method.to_string().as_str(), phase) {
            ("at" | "at_mut", Err(error)) => {
                self.errors.push(error);
                emit::refused()
            }
            ("at", Ok(_)) if tenure != Tenure::Owned => self.refuse(
                extent,
                format!("`{name}` is only borrowed, so it cannot be handed on\nhelp: take it by value, or lend it with `at_mut`"),
            ),
            ("at", Ok(phase)) => {
                let access = self.access(endpoint, extent);
                self.flow.hand_on(endpoint, phase.clone(), extent);
                moves::hand_on(Claim::Written(call), &phase, &access)
            }
            ("at_mut", Ok(phase)) => {
                let access = self.lend_at(endpoint, &phase, extent);
                moves::lend_at(Claim::Written(call), &phase, &access)
            }
            // Unchecked code may call these on a field.
            _ if self.is_detached() && self.endpoints[endpoint].is_field() => return Value::default(),
            ("hang_up", _) => {
                let access = self.access(endpoint, extent);
                self.flow.hang_up(endpoint);
                moves::immediate(call, &access)
            }
            _ => moves::immediate(call, &self.shared_access(endpoint, extent)),
        };
        Value::default()
    }

    fn lend_at(
        &mut self,
        endpoint: EndpointId,
        phase: &Name,
        at: Extent,
    ) -> emit::operations::Access {
        self.flow.lend(endpoint, phase.clone(), at);
        self.shared_access(endpoint, at)
    }

    /// The name of an endpoint as a value. That hands it on, or lends it, at the phase that it came
    /// in at.
    pub(super) fn endpoint_as_value(&mut self, expr: &mut Expr, endpoint: EndpointId) {
        let (extent, declared) = (Extent::of(expr), self.endpoints[endpoint].clone());
        let (name, phase) = (declared.name(), &declared.phase);
        *expr = match (declared.tenure, std::mem::take(&mut self.is_place)) {
            (Tenure::Owned, false) => {
                let access = self.access(endpoint, extent);
                self.flow.hand_on(endpoint, phase.clone(), extent);
                moves::hand_on(Claim::Moved(expr), phase, &access)
            }
            (Tenure::Borrowed, _) => {
                let access = self.lend_at(endpoint, phase, extent);
                moves::lend_at(Claim::Named(expr), phase, &access)
            }
            _ => {
                let stray = format!(
                    "the endpoint `{name}` cannot be handed to other code like this\n\
                     help: pass `&mut {name}` to a `#[session]` helper, or lend it to any code with `{name}.at_mut::<Phase>()`"
                );
                self.refuse(extent, self.captured_endpoint(&name).unwrap_or(stray))
            }
        };
    }

    /// A field that holds an endpoint. Unchecked code may use it, but a move of it hands it on.
    pub(super) fn field(&mut self, expr: &mut Expr) {
        let is_moved = !std::mem::take(&mut self.is_place) && self.context == Context::Function;
        match self.endpoint(expr) {
            Some(endpoint) if is_moved && self.endpoints[endpoint].tenure == Tenure::Owned => {
                self.endpoint_as_value(expr, endpoint)
            }
            _ => {}
        }
    }

    /// `self` is moved, and the endpoints in its fields with it.
    pub(super) fn self_is_moved(&mut self, at: Extent) {
        for endpoint in
            self.fields(|tenure| tenure == Tenure::Owned && self.context == Context::Function)
        {
            self.flow.hand_on(endpoint, self.endpoints[endpoint].phase.clone(), at);
        }
    }

    /// A call on `self` of a method that is an exchange on a field, or may replace it, lends it that
    /// field. After one that may replace it, the code is checked from the phase on.
    pub(super) fn self_is_lent(
        &mut self,
        call: &mut Expr,
        method: &Ident,
        has_plain_arguments: bool,
    ) {
        let Surroundings { exchanges, replacers, .. } = self.surroundings;
        for endpoint in self.endpoints.clone() {
            let Spelling::Field(_, field) = &endpoint.spelling else { continue };
            let is_it = |(name, member): &(Ident, Member)| name == method && member == field;
            if exchanges.iter().chain(replacers).any(is_it) {
                self.flow.lend(endpoint.id, endpoint.phase.clone(), Extent::of(call));
            }
            if replacers.iter().any(is_it)
                && has_plain_arguments
                && endpoint.tenure != Tenure::Lent
                && self.context == Context::Function
            {
                self.flow.begin(endpoint.id);
                moves::release_before(call, &emit::operations::Access::to(&endpoint));
            }
        }
    }

    /// Whether the method `name` of this block takes `self` by value.
    pub(super) fn takes_self(&self, name: &Ident) -> bool {
        self.surroundings
            .siblings
            .iter()
            .any(|sibling| sibling.name == *name && sibling.kind == SiblingKind::TakesSelf)
    }

    /// A `move` closure or block takes the endpoints that it names but does not operate on.
    pub(super) fn capture_by_move(&mut self, expr: &mut Expr) {
        let (code, words) = (expr.clone(), Words::of(expr.to_token_stream()));
        let is_captured = |endpoint: &Declared| {
            let uses = Uses::of_place(endpoint, &code);
            !uses.operates()
                && match endpoint.variable() {
                    Some(name) => words.operands.contains(name) && !binds(&code, name),
                    None => uses.is_named || uses.owner_is_used,
                }
        };
        self.move_into(expr, is_captured, Self::closure_or_block);
    }

    /// The endpoints that `expr` takes are handed on or lent before it, and inside it they are
    /// ordinary values.
    pub(super) fn move_into(
        &mut self,
        expr: &mut Expr,
        takes: impl Fn(&Declared) -> bool,
        walk: impl FnOnce(&mut Self, &mut Expr),
    ) {
        let mut captured = Vec::new();
        for endpoint in self.endpoints.clone() {
            if endpoint.tenure == Tenure::Lent
                || self.context != Context::Function
                || !takes(&endpoint)
            {
                continue;
            }
            match endpoint.variable() {
                Some(name) if self.scope.meaning(name) == Some(Meaning::Endpoint(endpoint.id)) => {
                    let mut value = endpoint.place();
                    self.endpoint_as_value(&mut value, endpoint.id);
                    captured.push((name.clone(), value));
                }
                None if endpoint.tenure == Tenure::Owned => {
                    self.flow.hand_on(endpoint.id, endpoint.phase, Extent::of(expr))
                }
                _ => {}
            }
        }
        self.scoped(|walker| {
            captured.iter().for_each(|(name, _)| walker.scope.declare(name, Meaning::Other));
            walk(walker, expr);
        });
        moves::bind_before(expr, &captured);
    }

    /// Whether `pattern` takes `value` apart, which is `self`, and leaves each endpoint where it is.
    pub(super) fn leaves_the_fields(&self, pattern: &Pat, value: &Expr) -> bool {
        let is_endpoint = |taken: &syn::FieldPat| {
            self.endpoints.iter().any(|endpoint| matches!(&endpoint.spelling, Spelling::Field(_, field) if *field == taken.member))
        };
        plain_name(value).is_some_and(is_self)
            && match pattern {
                Pat::Struct(parts) => !parts.fields.iter().any(is_endpoint),
                other => matches!(other, Pat::Wild(_)),
            }
    }

    /// The refusal for an endpoint that is named where the function's own code is not running.
    pub(super) fn captured_endpoint(&self, name: &str) -> Option<String> {
        match self.context {
            Context::Function => None,
            Context::Callback { .. } => Some(format!(
                "the closures of a pipeline cannot use the endpoint `{name}`\n\
                 help: collect what you need from the replies, and use `{name}` after the pipeline"
            )),
            Context::Detached(what) => Some(format!(
                "the endpoint `{name}` cannot be used in {what}, which may run at any time or never\n\
                 help: move these steps to a `#[session]` function and call that: a helper takes `&mut Endpoint<Role>`, \
                 and an exchange, which any code can call, takes `&mut Endpoint<Role, Phase>`"
            )),
        }
    }
}
