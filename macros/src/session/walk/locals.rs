//! Endpoints that a `let` binds, or that an assignment replaces.

use syn::{Expr, ExprAssign, Local, Pat, Stmt};

use super::{Context, Walker, scope::Meaning};
use crate::{
    model::flow::{EndpointId, Tenure},
    session::{
        emit::{self, moves},
        endpoint::{Declared, EndpointType, Spelling},
        recognise::{
            calls,
            uses::{Uses, typed_let},
        },
    },
    syntax::Extent,
};

impl Walker<'_> {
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
        Some((Declared::new(id, spelling, (role, phase), tenure), uses))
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
}
