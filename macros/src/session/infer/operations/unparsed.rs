//! Endpoints and jumps among tokens that were not parsed, such as the arguments of an unknown macro.

use super::{Context, Operation, Search};
use crate::session::{
    infer::endpoints::needs_checking,
    lower::{ExprId, ExprKind, Use},
    recognise::Access,
};

pub const JUMP_IN_MACRO: &str = "a jump inside a macro call cannot be followed\n\
    help: let the macro give a value, and `break`, `continue` or `return` after it";

/// The error for an endpoint that is used inside `what`.
pub(super) fn hidden(endpoint: &str, what: &str) -> String {
    format!(
        "the endpoint `{endpoint}` cannot be used inside {what}, where its operations cannot be followed\n\
         help: do the operation in a `let` before it, and pass the result in; or write the steps as a \
         `#[session]` helper, which takes `&mut Endpoint<Role>`"
    )
}

impl Search<'_, '_> {
    /// Reads a macro call or a macro definition.
    pub(super) fn unparsed(&mut self, id: ExprId) {
        let body = self.body;
        let Some(opaque) = body.opaque(id) else { return };
        let call = if let ExprKind::Macro(call) = &body[id].kind { Some(call) } else { None };
        let what = match call {
            None => "a macro".to_owned(),
            Some(call) if call.name.is_empty() => "this syntax".to_owned(),
            Some(call) => format!("`{}!`", call.name),
        };
        if let Some((name, at)) = body.uses_in(id).find_map(|used| self.hidden_use(used)) {
            return self.refuse_at(id, at, hidden(&name, &what));
        }
        if let Some(label) = opaque.label.filter(|_| !self.found.is_deferred(body, id)) {
            return self.refuse_at(id, label, JUMP_IN_MACRO);
        }
        let Some(call) = call else { return };
        // What such a `return` gives would have to be known, as a helper's result or a pipeline's request.
        let is_result = match self.context(id) {
            Context::Function => self.endpoints.is_helper(),
            Context::Callback => self.found.iter().any(|(_, it)| matches!(it, Operation::Pipeline { request, .. } if Some(*request) == body[id].deferred_by)),
            Context::Deferred(_) => false,
        };
        if let Some(keyword) = opaque.jumps.returns.filter(|_| is_result) {
            return self.refuse_at(id, keyword, JUMP_IN_MACRO);
        }
        let rules = call.rules.clone().unwrap_or_default();
        let (mut lent, mut replaced) =
            self.unchecked_uses(&[&[id][..], &rules.definitions].concat());
        // A macro that reconnects and then jumps need not be at a phase, and leaves nothing to go on with.
        let jumps = [opaque.jumps, rules.jumps]
            .iter()
            .any(|it| it.fails || it.returns.or(it.to_loop).is_some());
        if jumps || self.context(id) != Context::Function {
            lent.retain(|endpoint| !replaced.contains(endpoint));
            replaced.clear();
        }
        lent.extend(replaced.iter().filter(|it| !lent.contains(it)).collect::<Vec<_>>());
        if !lent.is_empty() {
            self.add(id, Operation::Unchecked { lent, replaced });
        }
    }

    /// The name of the endpoint that `used` may have an operation on, and where to report that.
    fn hidden_use(&self, used: &Use) -> Option<(String, crate::syntax::Extent)> {
        let is_helper_call =
            matches!(&used.access, Access::Method(name) if self.is_field_helper(name));
        let mut inside = self.endpoints.inside(self.body, &used.place, used.at);
        let (place, endpoint) = inside.next()?;
        let declared = &self.endpoints.all[endpoint];
        let at = match declared.is_field() {
            true if (*place == used.place && needs_checking(used)) || is_helper_call => {
                self.body.extent(used.at)
            }
            false if used.access != Access::Incidental => used.unparsed?.into(),
            _ => return None,
        };
        Some((declared.name(), at))
    }
}
