//! Endpoints that come and go: a typed `let`, handing one on, and lending one at a phase.

use quote::ToTokens;
use syn::{Expr, ExprAssign, ExprMethodCall, GenericArgument, Ident, Local, Pat, Stmt};

use super::{Context, SiblingKind, Walker, scope::Meaning};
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
        endpoint::{Declared, EndpointType, Spelling, phase_name},
        recognise::{
            Words, calls,
            patterns::binds,
            peeled, plain_name,
            uses::{self, Uses, is_self, typed_let},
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

    /// The endpoint that `statement` binds, if the statements after it use that as one.
    pub(super) fn local_endpoint(
        &mut self,
        statement: &Stmt,
        rest: &[Stmt],
    ) -> Option<(Declared, Uses)> {
        let (name, ty) = typed_let(statement).filter(|_| self.context == Context::Function)?;
        let written = EndpointType::of_variable(ty)?;
        let uses = Uses::in_statements(name, rest);
        let is_lent = uses.is_awaited_with && (uses.borrowed || written.borrow.is_some());
        let (tenure, resolved) = (written.tenure(), written.resolve(self.surroundings.generics));
        let (role, phase) = match (tenure, resolved) {
            (Tenure::Lent, _) if uses.operates() => {
                let message = "a borrowed endpoint is checked from a phase back to it, so write one\nhelp: as in `&mut Endpoint<Role, overtake::Start>`";
                self.errors.add(Extent::of(ty), message);
                written.resolve(self.surroundings.generics).ok()?
            }
            (_, Err(error)) if uses.operates() => {
                self.errors.push(error);
                return None;
            }
            (Tenure::Owned | Tenure::Borrowed, Ok(resolved)) if uses.operates() || is_lent => {
                resolved
            }
            _ => return None,
        };
        let tenure = if tenure == Tenure::Owned { tenure } else { Tenure::Borrowed };
        let (id, spelling) = (EndpointId(self.endpoints.len()), Spelling::Local(name.clone()));
        Some((Declared { id, spelling, role, phase, tenure }, uses))
    }

    /// Walks the `let` of an endpoint, and gives the statement that opens it.
    pub(super) fn begin_local(
        &mut self,
        local: &mut Local,
        (mut endpoint, uses): (Declared, Uses),
    ) -> Stmt {
        local.init.iter_mut().for_each(|init| self.effects(&mut init.expr));
        if let Pat::Type(typed) = &mut local.pat
            && let Pat::Ident(binding) = &mut *typed.pat
        {
            binding.mutability = Some(Default::default());
        }
        // The initialiser may have declared endpoints of its own.
        endpoint.id = EndpointId(self.endpoints.len());
        endpoint
            .variable()
            .into_iter()
            .for_each(|name| self.scope.declare(name, Meaning::Endpoint(endpoint.id)));
        self.flow.begin(endpoint.id);
        self.locals.push(endpoint.id);
        let may_be_lent = uses.immediate || uses.borrowed || uses.passed;
        let opening = emit::frame::open_local(&endpoint, self.surroundings.name, may_be_lent);
        self.endpoints.push(endpoint);
        opening
    }

    /// The code at `at` leaves the scope of all but the first `outer` endpoints of `let`s.
    pub(super) fn leave_locals(&mut self, outer: usize, at: Extent) {
        for &endpoint in self.locals[outer..].iter().rev() {
            self.flow.leave_scope(endpoint, at);
        }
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

    /// What an assignment becomes, if it is to an endpoint. It begins another session.
    pub(super) fn replacement(&mut self, assignment: &mut ExprAssign) -> Option<Expr> {
        let pointer = calls::dereferenced(&assignment.left);
        let endpoint = self.endpoints[self.endpoint(pointer.unwrap_or(&assignment.left))?].clone();
        if endpoint.is_field() && self.context != Context::Function {
            return None;
        }
        let extent = Extent::of(&assignment.left);
        let is_its_place = endpoint.is_field() != pointer.is_some();
        self.effects(&mut assignment.right);
        let help = match endpoint.tenure {
            Tenure::Lent => "a helper cannot; do it in the function that calls it",
            _ if endpoint.is_field() || (is_its_place && endpoint.tenure == Tenure::Borrowed) => {
                let access = self.access(endpoint.id, extent);
                self.flow.begin(endpoint.id);
                return Some(moves::replace(&assignment.right, &access));
            }
            _ => "bind the new one with its type, as in `let mut ch: Endpoint<Role> = …`",
        };
        Some(self.refuse(extent, format!("a checked endpoint cannot be replaced\nhelp: {help}")))
    }

    /// `self` is moved, and the endpoints in its fields with it.
    pub(super) fn self_is_moved(&mut self, at: Extent) {
        for endpoint in
            self.fields(|tenure| tenure == Tenure::Owned && self.context == Context::Function)
        {
            self.flow.hand_on(endpoint, self.endpoints[endpoint].phase.clone(), at);
        }
    }

    /// A call on `self` of a method that is an exchange on a field lends it that field.
    pub(super) fn self_is_lent(&mut self, method: &Ident, at: Extent) {
        for (_, played) in self.surroundings.exchanges.iter().filter(|(name, _)| name == method) {
            let is_it = |endpoint: &&Declared| matches!(&endpoint.spelling, Spelling::Field(_, field) if field == played);
            if let Some(endpoint) = self.endpoints.iter().find(is_it) {
                self.flow.lend(endpoint.id, endpoint.phase.clone(), at);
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

    /// Refuses `let other = ch;` if `other` is then used as an endpoint, and reads it as `ch` so
    /// that no errors follow.
    pub(super) fn alias(&mut self, statement: &mut Stmt, rest: &[Stmt]) -> bool {
        let Stmt::Local(Local { pat, init: Some(init), .. }) = statement else { return false };
        let named = self.endpoint(&init.expr).or_else(|| Some(self.lent_endpoint(&init.expr)?.0));
        let (alias, endpoint) = match (&*pat, named) {
            (Pat::Ident(alias), Some(endpoint))
                if Uses::in_statements(&alias.ident, rest).operates() =>
            {
                (alias, endpoint)
            }
            // This moves nothing.
            (Pat::Wild(_), Some(_)) => return self.endpoint(&init.expr).is_some(),
            _ => return false,
        };
        let name = self.endpoints[endpoint].name();
        let message = format!(
            "the endpoint `{name}` cannot be given another name\n\
             help: use `{name}` itself, or write the new variable's type, as in `let mut {}: Endpoint<Role, Phase> = …`",
            alias.ident
        );
        *init.expr = self.refuse(Extent::of(&init.expr), message);
        self.scope.declare(&alias.ident, Meaning::Endpoint(endpoint));
        true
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
