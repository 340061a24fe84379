//! Which places are endpoints. A place is a variable, or a path of fields from `self` or a parameter.

use syn::{Ident, Signature};

use super::table::Table;
use crate::{
    model::flow::{EndpointId, Mode},
    session::{
        item::{
            arguments::Field,
            endpoint::{Declared, EndpointType, Spelling, place_name},
            signature::{self, Passing},
        },
        lower::{Body, DeferredForm, ExprId, ExprKind, Local, PatKind, Place, Use, VariableId},
        recognise::{Access, calls::EndpointMethod},
    },
    syntax::{Errors, Extent},
};

/// The endpoints that one function plays: its parameters, then its fields, then its `let`s.
#[derive(Default)]
pub struct Endpoints {
    pub all: Vec<Declared>,
    /// Each closure, `async` block or `join!` that takes an endpoint with it. Inside, that is an
    /// ordinary value.
    pub captures: Vec<(ExprId, EndpointId)>,
    /// The values of the `let`s that give an endpoint another name, which are refused.
    pub aliases: Vec<ExprId>,
    /// It has an endpoint that only checked code can use in the way that it does.
    pub needs_checking: bool,
    pub errors: Errors,
    places: Vec<(Place, EndpointId)>,
    by_expr: Table<ExprId, EndpointId>,
}

/// What a function's attributes ask for.
pub struct Request<'a> {
    pub fields: &'a [Field],
    /// The function is marked `#[session(helper)]`.
    pub is_helper_method: bool,
    /// The names of the block's `#[session(helper)]` methods.
    pub helper_methods: &'a [Ident],
    pub generics: &'a [Ident],
}

pub fn endpoints(body: &Body, signature: &Signature, request: &Request) -> syn::Result<Endpoints> {
    let mut endpoints = Endpoints::default();
    for declared in signature::endpoints(signature, request.generics)? {
        let place = declared.variable().and_then(|name| parameter(body, name, &[]));
        let operates = place.as_ref().is_some_and(|place| uses_of(body, place).any(needs_checking));
        endpoints.needs_checking |= operates || declared.mode == Mode::Helper;
        endpoints.add(declared, place);
    }
    endpoints.add_fields(body, signature, request)?;
    for id in body.all().filter(|&id| body[id].deferred_by.is_none()) {
        if let ExprKind::Local(local) = &body[id].kind {
            endpoints.add_local(body, local, request.generics);
            endpoints.refuse_alias(body, local);
        }
    }
    endpoints.find_captures(body);
    for id in body.all() {
        if let Some(endpoint) =
            body.place(id).and_then(|place| endpoints.at_place(body, &place, id))
        {
            endpoints.by_expr.set(id, endpoint);
        }
    }
    Ok(endpoints)
}

/// The place `name.members`, if the function has a parameter of that name.
pub(super) fn parameter(body: &Body, name: &Ident, members: &[syn::Member]) -> Option<Place> {
    let is_it = |variable: &crate::session::lower::Variable| {
        variable.declared_by == Body::ROOT && variable.name == *name
    };
    let root = match name == "self" {
        true => body.receiver?,
        false => VariableId(body.variables.iter().position(is_it)?),
    };
    Some(Place { root, members: members.to_vec() })
}

fn uses_of<'b>(body: &'b Body, place: &'b Place) -> impl Iterator<Item = &'b Use> {
    body.uses.iter().filter(move |used| used.place == *place)
}

fn method_of(used: &Use) -> Option<EndpointMethod> {
    let Access::Method(name) = &used.access else { return None };
    EndpointMethod::named(name).map(|(method, _)| method)
}

/// Whether the use is a call of a method that compiles only in checked code.
pub(super) fn needs_checking(used: &Use) -> bool {
    method_of(used).is_some_and(EndpointMethod::needs_checking)
}

impl Endpoints {
    /// The endpoint that the expression `id` names.
    pub fn at(&self, id: ExprId) -> Option<EndpointId> {
        self.by_expr.get(id).copied()
    }

    /// The endpoint that `place` is, for the code at `id`.
    pub fn at_place(&self, body: &Body, place: &Place, id: ExprId) -> Option<EndpointId> {
        self.inside(body, place, id).find(|&(own, _)| own == place).map(|(_, endpoint)| endpoint)
    }

    /// The endpoints that are `place` or fields of it, for the code at `id`.
    pub fn inside(
        &self,
        body: &Body,
        place: &Place,
        id: ExprId,
    ) -> impl Iterator<Item = (&Place, EndpointId)> {
        let is_taken = move |endpoint| {
            self.captures.iter().any(|&(by, taken)| taken == endpoint && body.is_within(id, by))
        };
        let inside = self
            .places
            .iter()
            .filter(move |(own, endpoint)| place.contains(own) && !is_taken(*endpoint));
        inside.map(|(own, endpoint)| (own, *endpoint))
    }

    /// The endpoint that a `let` declares.
    pub fn declared_by(&self, body: &Body, local: &Local) -> Option<EndpointId> {
        let variable = body.binding(local.pattern)?;
        let is_it = |(place, endpoint): &&(Place, EndpointId)| {
            place.root == variable && self.all[*endpoint].is_local()
        };
        self.places.iter().find(is_it).map(|&(_, endpoint)| endpoint)
    }

    /// The endpoints in the fields of `self`.
    pub fn of_self(&self, body: &Body) -> Vec<EndpointId> {
        let fields = self.places.iter().filter(|(place, _)| Some(place.root) == body.receiver);
        fields.map(|&(_, endpoint)| endpoint).collect()
    }

    pub fn ids(&self) -> impl Iterator<Item = EndpointId> + Clone + use<> {
        (0..self.all.len()).map(EndpointId)
    }

    /// The endpoints that the function borrows as a helper.
    pub fn lent(&self) -> Vec<EndpointId> {
        self.ids().filter(|&id| self.all[id].mode == Mode::Helper).collect()
    }

    pub fn is_helper(&self) -> bool {
        self.all.iter().any(|endpoint| endpoint.mode == Mode::Helper)
    }

    /// Whether the body sends or receives on an endpoint that it is given.
    pub fn must_wait(&self, body: &Body) -> bool {
        let given = self.places.iter().filter(|(_, endpoint)| !self.all[*endpoint].is_local());
        given
            .flat_map(|(place, _)| uses_of(body, place))
            .filter_map(method_of)
            .any(EndpointMethod::is_awaited)
    }

    fn add(&mut self, declared: Declared, place: Option<Place>) {
        self.places.extend(place.map(|place| (place, declared.id)));
        self.all.push(declared);
    }

    /// Adds the fields that the function plays. To its other fields it is unchecked code.
    fn add_fields(
        &mut self,
        body: &Body,
        signature: &Signature,
        request: &Request,
    ) -> syn::Result<()> {
        let refuse = |message: &str| Err(syn::Error::new(signature.ident.span(), message));
        let has_own_field = request.fields.iter().any(|field| field.root == "self");
        if request.is_helper_method
            && !(has_own_field && Passing::of_self(signature) == Some(Passing::Mutable))
        {
            return refuse(
                "`#[session(helper)]` goes on a `&mut self` method, in a block marked `#[session(self.conn: Endpoint<Role, Phase>)]`",
            );
        }
        let calls_a_helper = body.uses.iter().any(|used| {
            matches!(&used.access, Access::Method(name) if request.helper_methods.contains(name))
                && body.is_self(&used.place)
        });
        for Field { root, members, role, phase, .. } in request.fields {
            let Some(place) = parameter(body, root, members) else { continue };
            let is_lent = |used: &Use| {
                matches!(used.access, Access::MutableArgument { .. }) && body.awaits(Body::ROOT)
            };
            let is_played = (root == "self" && (request.is_helper_method || calls_a_helper))
                || uses_of(body, &place).any(|used| needs_checking(used) || is_lent(used));
            let mode = match Passing::of(signature, root) {
                _ if !is_played => continue,
                _ if root == "self" && request.is_helper_method => Mode::Helper,
                Some(Passing::Mutable) => Mode::Exchange,
                Some(Passing::ByValue) => Mode::Owned,
                _ if root == "self" => {
                    return refuse(
                        "a method that uses the endpoint must take `&mut self` or `self`",
                    );
                }
                _ => {
                    return refuse(&format!(
                        "a function that uses the endpoint must take `{root}` by `&mut`, or by value"
                    ));
                }
            };
            let id = EndpointId(self.all.len());
            let spelling = Spelling::Field(body[place.root].name.clone(), members.clone());
            self.add(
                Declared { id, spelling, role: role.clone(), phase: phase.clone(), mode },
                Some(place),
            );
            self.needs_checking = true;
        }
        Ok(())
    }

    /// Adds the variable of `let name: Endpoint<…> = …;`, if the code uses it as an endpoint.
    fn add_local(&mut self, body: &Body, local: &Local, generics: &[Ident]) {
        let (
            &PatKind::Binding { variable, by_ref: false, inner: None, .. },
            Some(ty),
            Some(_),
            None,
        ) = (&body[local.pattern].kind, local.ty, local.value, local.otherwise)
        else {
            return;
        };
        let Some(written) = EndpointType::of_variable(ty) else { return };
        let place = Place { root: variable, members: Vec::new() };
        let operates = uses_of(body, &place).any(needs_checking);
        let is_borrowed = uses_of(body, &place)
            .any(|used| used.access == Access::MutableArgument { is_awaited: true });
        let is_passed =
            uses_of(body, &place).any(|used| used.access == Access::Argument { is_awaited: true });
        self.needs_checking |= operates || is_borrowed;
        let (role, phase) = match (written.mode(), written.resolve(generics)) {
            (_, Err(error)) if operates => return self.errors.push(error),
            (Mode::Helper, Ok(resolved)) if operates => {
                let message = "a borrowed endpoint is checked from a phase back to it, so write one\nhelp: as in `&mut Endpoint<Role, overtake::Start>`";
                self.errors.add(Extent::of(ty), message);
                resolved
            }
            (Mode::Owned, Ok(resolved)) if operates || is_borrowed => resolved,
            (Mode::Exchange, Ok(resolved)) if operates || is_borrowed || is_passed => resolved,
            _ => return,
        };
        let mode = if written.borrow.is_some() { Mode::Exchange } else { Mode::Owned };
        let id = EndpointId(self.all.len());
        let spelling = Spelling::Local(body[variable].name.clone());
        self.add(Declared { id, spelling, role, phase, mode }, Some(place));
    }

    /// Refuses `let other = ch;` if `other` is then used as an endpoint. It is read as `ch` from then
    /// on, so that no more errors follow.
    fn refuse_alias(&mut self, body: &Body, local: &Local) {
        let (&PatKind::Binding { variable, .. }, Some(value), None) =
            (&body[local.pattern].kind, local.value, local.ty)
        else {
            return;
        };
        let named = body.place(body.mutably_borrowed(value).unwrap_or(value));
        let Some(endpoint) = named.and_then(|place| self.at_place(body, &place, value)) else {
            return;
        };
        let alias = Place { root: variable, members: Vec::new() };
        if uses_of(body, &alias).any(needs_checking) {
            let (name, other) = (self.all[endpoint].name(), &body[variable].name);
            let message = format!(
                "the endpoint `{name}` cannot be given another name\n\
                 help: use `{name}` itself, or write the new variable's type, as in `let mut {other}: Endpoint<Role, Phase> = …`"
            );
            self.errors.refuse(body.extent(value), message);
            self.aliases.push(value);
            self.places.push((alias, endpoint));
        }
    }

    /// A `move` closure or block takes the endpoints that it names and has no operation on. `join!`
    /// takes those that it only passes by value.
    fn find_captures(&mut self, body: &Body) {
        for id in body.all().filter(|&id| body[id].deferred_by.is_none()) {
            let Some(deferred) = body.deferred(id) else { continue };
            for (place, endpoint) in &self.places {
                let mode = self.all[*endpoint].mode;
                let is_of_it =
                    |used: &&Use| used.place.contains(place) || place.contains(&used.place);
                let uses = body.uses_in(id).filter(|used| used.access != Access::Incidental);
                let uses: Vec<&Use> = uses.filter(is_of_it).collect();
                let is_moved = |used: &&Use| matches!(used.access, Access::Argument { .. });
                let is_borrowed =
                    |used: &&Use| matches!(used.access, Access::MutableArgument { .. });
                let takes = match deferred.form {
                    DeferredForm::Join => {
                        mode == Mode::Owned
                            && uses.iter().any(is_moved)
                            && !uses.iter().any(is_borrowed)
                    }
                    _ if self.all[*endpoint].is_field() => {
                        deferred.is_move && mode == Mode::Owned && !uses.is_empty()
                    }
                    _ => deferred.is_move && mode != Mode::Helper && !uses.is_empty(),
                };
                if takes && !uses.iter().any(|used| used.place == *place && needs_checking(used)) {
                    self.captures.push((id, *endpoint));
                }
            }
        }
    }
}

/// In a block with nothing to check, a field of `self` that both sends and receives is an endpoint
/// that the attribute should have named. Gives the error, and whether each body has an operation on it.
pub fn undeclared_field(bodies: &[&Body]) -> Option<(syn::Error, Vec<bool>)> {
    let operations = |body: &Body| -> Vec<(Vec<syn::Member>, EndpointMethod)> {
        let of_self = body.uses.iter().filter(|used| {
            Some(used.place.root) == body.receiver && !used.place.members.is_empty()
        });
        let methods =
            of_self.filter_map(|used| Some((used.place.members.clone(), method_of(used)?)));
        methods.filter(|(_, method)| method.is_awaited()).collect()
    };
    let each: Vec<_> = bodies.iter().map(|body| operations(body)).collect();
    let has = |field: &[syn::Member], receives: bool| {
        each.iter().flatten().any(|(other, method)| {
            other == field && (*method == EndpointMethod::Receive) == receives
        })
    };
    let (field, _) =
        each.iter().flatten().find(|(field, _)| has(field, true) && has(field, false))?;
    let name = place_name(&Ident::new("self", proc_macro2::Span::call_site()), field);
    let message = format!(
        "`#[session]` does not know that `{name}` is an endpoint\n\
         help: name it on this `impl` block, as in `#[session({name}: Endpoint<my_protocol::Client>)]`"
    );
    let talks = each.iter().map(|operations| operations.iter().any(|(other, _)| other == field));
    Some((syn::Error::new_spanned(field.last(), message), talks.collect()))
}
