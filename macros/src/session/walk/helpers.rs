//! Calls that lend an endpoint, and which helper each one means.

use syn::{Expr, Ident, PathArguments};

use super::Walker;
use crate::{
    carriers::HelperPath,
    model::flow::Callee,
    session::{
        emit::operations::{Awaited, Helper},
        recognise::{attributes, calls::called_path, cfg, macros::is_prelude_macro},
        record::Operation,
    },
    syntax::{Extent, capitalised},
};

impl Walker<'_> {
    pub(super) fn helper_call(&mut self, expr: &mut Expr, awaited: Awaited) -> Operation {
        let extent = Extent::of(expr);
        let callee = self.callee(expr);
        let helper = callee.as_ref().map_or(Helper::Refused, |&callee| self.helper(callee));
        let arguments = match expr {
            Expr::MethodCall(call) => {
                self.disturb_place(&call.receiver);
                self.effects(&mut call.receiver);
                &mut call.args
            }
            Expr::Call(call) => &mut call.args,
            _ => return Operation::Refused,
        };
        let mut lent = Vec::new();
        for argument in arguments {
            let Some((endpoint, name)) = self.lent_endpoint(argument) else {
                self.effects(argument);
                continue;
            };
            if let Some(attr) = cfg(attributes(argument)) {
                self.refuse_cfg(Extent::of(attr));
            }
            lent.push(endpoint);
            *argument = helper.lend(name, self.access(endpoint, Extent::of(argument)), awaited);
        }
        match callee {
            Ok(callee) => {
                if awaited == Awaited::Cancellably {
                    helper.watch(expr, &lent, extent.0, awaited);
                }
                Operation::Call { callee, lent, site: self.flow.site(extent) }
            }
            Err(refusal) => {
                self.errors.add(extent, refusal);
                Operation::Refused
            }
        }
    }

    pub(super) fn helper(&self, callee: Callee) -> Helper {
        match callee {
            Callee::Path(path) => Helper::Carried(path),
            Callee::Known(key) => {
                let mut siblings = self.surroundings.siblings.iter();
                let bails = siblings.any(|sibling| sibling.key == key && sibling.bails);
                Helper::Sibling { key, bails }
            }
        }
    }

    fn callee(&mut self, call: &Expr) -> Result<Callee, String> {
        const WAY_OUT: &str = "help: put `#[session]` on one `impl` block that holds both methods, or make the helper a free function";
        let sibling = |name: &Ident| {
            let mut namesakes =
                self.surroundings.siblings.iter().filter(|sibling| sibling.name == *name);
            let found = namesakes.next();
            if namesakes.next().is_some() {
                return Err(format!(
                    "two methods are named `{name}`, and `#[cfg]` cannot be followed\nhelp: use `if cfg!(…)` inside one method"
                ));
            }
            found.map(|sibling| Callee::Known(sibling.key)).ok_or_else(|| {
                format!("`{name}` is not a helper that this function can call\n{WAY_OUT}")
            })
        };
        if let Expr::MethodCall(call) = call {
            return sibling(&call.method);
        }
        let unchecked = "an endpoint can be lent only to a `#[session]` helper, called by its name";
        let mut path = called_path(call).ok_or(unchecked)?.clone();
        path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
        let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
        let name = names.next().ok_or(unchecked)?;
        match names.next() {
            Some(owner) if capitalised(owner) => return sibling(name),
            None if self.scope.meaning(name).is_some()
                || capitalised(name)
                || is_prelude_macro(name) =>
            {
                return Err(unchecked.into());
            }
            None if name == self.surroundings.name
                && self.surroundings.is_free
                && self.is_helper() =>
            {
                return Err(crate::check::recursion(&[name.to_string().into()]));
            }
            _ => {}
        }
        let helper = HelperPath::new(path);
        let id = helper.id;
        if self.paths.iter().all(|known| known.id != id) {
            self.paths.push(helper);
        }
        Ok(Callee::Path(id))
    }
}
