//! Moving an endpoint, lending it by its name, and putting another in its place.

use super::{Context, Operation, Search, awaited_call_given};
use crate::{
    model::flow::{EndpointId, Mode},
    session::{
        lower::{DeferredForm, ExprId, ExprKind, Local, PatKind},
        recognise::{Access, calls::moves_its_receiver, macros::Evaluation},
    },
};

impl Search<'_, '_> {
    /// Reads a place that is no part of an operation. As a value, an endpoint is handed on or lent at
    /// the phase that it came in at.
    pub(super) fn place(&mut self, id: ExprId) {
        let Some(endpoint) = self.endpoints.at(id) else {
            if !self.taken.has(id) && self.is_moved(id) {
                self.move_owner(id, id);
            }
            return;
        };
        let declared = &self.endpoints.all[endpoint];
        let (name, phase) = (declared.name(), declared.phase.clone());
        match declared.mode {
            _ if self.taken.has(id) || self.is_left_alone(id) => {}
            Mode::Owned
                if self.is_moved(id)
                    && (!declared.is_field() || self.context(id) == Context::Function) =>
            {
                if !self.refuse_if_misplaced(id, endpoint) {
                    self.add(id, Operation::HandOn { endpoint, phase });
                }
            }
            // Unchecked code may use a field.
            _ if declared.is_field() => {}
            Mode::Exchange if self.context(id) != Context::Callback => {
                self.add(id, Operation::Lend { endpoint, phase })
            }
            _ => {
                let stray = format!(
                    "the endpoint `{name}` cannot be handed to other code like this\n\
                     help: pass `&mut {name}` to a `#[session]` helper, or lend it to any code with `{name}.at_mut::<Phase>()`"
                );
                self.refuse(id, self.misplacement(id, endpoint).unwrap_or(stray));
            }
        }
    }

    /// Whether the name of an endpoint at `id` neither moves it nor lets other code use it.
    fn is_left_alone(&self, id: ExprId) -> bool {
        match self.body.parent(id) {
            // A method name is being typed. rustc refuses it, and an editor can still complete it.
            Some((_, ExprKind::Field { .. })) => true,
            Some((_, ExprKind::Local(local))) => {
                matches!(self.body[local.pattern].kind, PatKind::Wild) && local.ty.is_none()
            }
            Some((outer, _)) => {
                self.body.known_macro(outer).is_some_and(|known| known.debugged.contains(&id))
            }
            None => false,
        }
    }

    /// Whether the place `id` is used as a value, and so is moved.
    fn is_moved(&self, id: ExprId) -> bool {
        match self.body.parent(id) {
            Some((_, ExprKind::MethodCall { call, .. }))
                if moves_its_receiver(call) && self.endpoints.at(id).is_some() =>
            {
                true
            }
            Some((
                _,
                ExprKind::Field { .. } | ExprKind::Borrow { .. } | ExprKind::Compare { .. },
            )) => false,
            Some((
                _,
                &(ExprKind::Index { base: place, .. }
                | ExprKind::MethodCall { receiver: place, .. }
                | ExprKind::Assign { place, .. }),
            )) => place != id,
            Some((outer, ExprKind::Deref(_))) => self.is_moved(outer),
            Some((_, ExprKind::Local(local))) => !self.leaves_the_endpoints(local, id),
            Some((outer, _)) => self.body.known_macro(outer).is_none_or(|known| {
                matches!(known.evaluation, Evaluation::Collects | Evaluation::Shows)
            }),
            None => true,
        }
    }

    /// Whether a `let` takes `owner` apart and leaves each endpoint where it is, as in
    /// `let Self { name, .. } = self;`.
    fn leaves_the_endpoints(&self, local: &Local, owner: ExprId) -> bool {
        let Some(owner_place) = self.body.place(owner) else { return false };
        let holds_one = |taken: &syn::FieldPat| {
            let mut inside = self.endpoints.inside(self.body, &owner_place, owner);
            inside.any(|(place, _)| {
                place.members.get(owner_place.members.len()) == Some(&taken.member)
            })
        };
        match self.body[local.pattern].syntax {
            syn::Pat::Struct(parts) => !parts.fields.iter().any(holds_one),
            other => matches!(other, syn::Pat::Wild(_)),
        }
    }

    /// The endpoints that the function owns in the fields of the place `owner`.
    pub(super) fn owned_inside(&self, owner: ExprId) -> Vec<EndpointId> {
        let mut inside = self.fields_inside(owner);
        inside.retain(|&endpoint| self.endpoints.all[endpoint].mode == Mode::Owned);
        inside
    }

    /// The endpoints that the function borrows in the fields of the place `owner`.
    pub(super) fn borrowed_inside(&self, owner: ExprId) -> Vec<EndpointId> {
        let mut inside = self.fields_inside(owner);
        inside.retain(|&endpoint| self.endpoints.all[endpoint].mode != Mode::Owned);
        inside
    }

    /// The borrowed fields that an assignment to `place` replaces, also as in `(self.conn, self.id) = …`.
    fn assigned_fields(&self, place: ExprId) -> Vec<EndpointId> {
        let named = self.body.without_deref(place);
        match (&self.body[place].kind, self.endpoints.at(named)) {
            (ExprKind::Tuple(parts), _) => {
                parts.iter().flat_map(|&part| self.assigned_fields(part)).collect()
            }
            (_, Some(endpoint)) => {
                let declared = &self.endpoints.all[endpoint];
                Vec::from_iter(
                    (declared.is_field() && declared.mode != Mode::Owned).then_some(endpoint),
                )
            }
            (_, None) => self.borrowed_inside(named),
        }
    }

    fn fields_inside(&self, owner: ExprId) -> Vec<EndpointId> {
        let Some(place) = self.body.place(owner) else { return Vec::new() };
        let inside = self.endpoints.inside(self.body, &place, owner);
        inside.filter(|(own, _)| **own != place).map(|(_, endpoint)| endpoint).collect()
    }

    /// The expression `id` moves `owner`, and the endpoints in its fields with it.
    pub(super) fn move_owner(&mut self, id: ExprId, owner: ExprId) {
        let moved = self.owned_inside(owner);
        if !moved.is_empty() && self.context(id) == Context::Function {
            self.add(id, Operation::MoveOwner(moved));
        }
    }

    /// An assignment to an endpoint, or to what holds one, begins another session.
    pub(super) fn assignment(&mut self, id: ExprId, place: ExprId) {
        let named = self.body.without_deref(place);
        let Some(endpoint) = self.endpoints.at(named) else {
            // An owner that is held by value may have been moved out of.
            let replaced = self.assigned_fields(place);
            if !replaced.is_empty() && self.context(id) == Context::Function {
                self.add(id, Operation::Replace(replaced));
            }
            return;
        };
        self.take(named);
        let declared = &self.endpoints.all[endpoint];
        let help = match (declared.is_field(), declared.mode) {
            (true, _) if self.context(id) != Context::Function => return,
            (true, _) => return self.add(id, Operation::Replace(vec![endpoint])),
            (false, Mode::Exchange) if named != place => {
                self.refuse_if_misplaced(id, endpoint);
                return self.add(id, Operation::Replace(vec![endpoint]));
            }
            (false, Mode::Helper) => "a helper cannot; do it in the function that calls it",
            (false, _) => "bind the new one with its type, as in `let mut ch: Endpoint<Role> = …`",
        };
        self.refuse_at(
            id,
            self.body.extent(place),
            format!("a checked endpoint cannot be replaced\nhelp: {help}"),
        );
    }

    /// An `async` block or a `join!` that may replace a field counts as a call of a method that does.
    pub(super) fn deferred(&mut self, id: ExprId) {
        let form = self.body.deferred(id).map(|deferred| deferred.form);
        if matches!(form, Some(DeferredForm::Async | DeferredForm::Join))
            && self.context(id) == Context::Function
        {
            let (_, replaced) = self.unchecked_uses(&[id]);
            if !replaced.is_empty() {
                self.add(id, Operation::Unchecked { lent: replaced.clone(), replaced });
            }
        }
    }

    /// The fields that the code of `nodes` uses by calling methods of this block or by assigning, and those
    /// of them that it may replace.
    pub(super) fn unchecked_uses(&self, nodes: &[ExprId]) -> (Vec<EndpointId>, Vec<EndpointId>) {
        let (mut lent, mut replaced) = (Vec::new(), Vec::new());
        for used in nodes.iter().flat_map(|&id| self.body.uses_in(id)) {
            let inside = self
                .endpoints
                .inside(self.body, &used.place, used.at)
                .map(|(_, endpoint)| endpoint);
            let fields: Vec<_> = inside.filter(|&it| self.endpoints.all[it].is_field()).collect();
            let (uses, replaces) = match &used.access {
                Access::Method(name) if self.body.is_self(&used.place) => self.effects_of(name),
                Access::Assignment => (Vec::new(), fields.clone()),
                _ if awaited_call_given(self.body, used).is_some() => {
                    let borrowed = self.borrowed_inside(used.at);
                    (borrowed.clone(), borrowed)
                }
                _ => continue,
            };
            lent.extend(uses.into_iter().filter(|endpoint| fields.contains(endpoint)));
            replaced.extend(replaces.into_iter().filter(|endpoint| fields.contains(endpoint)));
        }
        for endpoints in [&mut lent, &mut replaced] {
            endpoints.sort_unstable();
            endpoints.dedup();
        }
        (lent, replaced)
    }
}
