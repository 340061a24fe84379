//! What the code does with each place that it names.

use super::tree::{Body, DeferredForm, ExprId, ExprKind, Use};
use crate::session::recognise::Access;

/// Adds a [`Use`] for each variable that the tree names.
pub(super) fn record(body: &mut Body) {
    for variable in body.all().filter(|&id| body.variable(id).is_some()).collect::<Vec<_>>() {
        let at = with_its_fields(body, variable);
        let Some(place) = body.place(at) else { continue };
        body.uses.push(Use { place, access: access(body, at), at, unparsed: None });
    }
    body.uses.sort_by_key(|used| used.at);
}

/// The longest path of fields that begins with the place `id`.
fn with_its_fields(body: &Body, mut id: ExprId) -> ExprId {
    while let Some((field, ExprKind::Field { .. })) = body.parent(with_deref(body, id)) {
        id = field;
    }
    id
}

/// The `*id` around `id`, or else `id` itself.
fn with_deref(body: &Body, id: ExprId) -> ExprId {
    if let Some((deref, ExprKind::Deref(_))) = body.parent(id) { deref } else { id }
}

fn access(body: &Body, place: ExprId) -> Access {
    let place = with_deref(body, place);
    let (operand, is_borrowed) = match body.parent(place) {
        Some((borrow, ExprKind::Borrow { is_mutable: true, .. })) => (borrow, true),
        _ => (place, false),
    };
    let Some((parent, kind)) = body.parent(operand) else { return Access::Other };
    match kind {
        ExprKind::MethodCall { receiver, call, .. } if *receiver == operand => {
            Access::Method(call.method.clone())
        }
        ExprKind::Assign { place, .. } if *place == operand => Access::Assignment,
        ExprKind::Tuple(_) if access(body, parent) == Access::Assignment => Access::Assignment,
        ExprKind::Call { arguments, .. } | ExprKind::MethodCall { arguments, .. }
            if arguments.contains(&operand) =>
        {
            let is_awaited = is_awaited(body, parent);
            match body.called_on_self(parent) {
                Some(name) if matches!(kind, ExprKind::Call { .. }) && arguments[0] == operand => {
                    Access::Method(name.clone())
                }
                _ if is_borrowed => Access::MutableArgument { is_awaited },
                _ => Access::Argument { is_awaited },
            }
        }
        _ => Access::Other,
    }
}

/// Whether `call` is awaited, is an argument of a call that is, or is given to a macro that may await it.
fn is_awaited(body: &Body, call: ExprId) -> bool {
    match body.parent(call) {
        Some((_, ExprKind::Await(_) | ExprKind::Macro(_) | ExprKind::Select(_))) => true,
        Some((_, ExprKind::Deferred(deferred))) => deferred.form == DeferredForm::Join,
        Some((outer, _))
            if body.arguments(outer).contains(&call)
                || body.wrapped_future(outer) == Some(call) =>
        {
            is_awaited(body, outer)
        }
        _ => false,
    }
}
