//! Calls that lend an endpoint, and which helper each one means.

use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, Ident, PathArguments};

use super::{
    Walker,
    operations::{Operation, called_path},
    verbatim,
};
use crate::{
    carriers::{HelperPath, names},
    model::flow::Callee,
    syntax::{Extent, capitalised},
};

/// Whether a macro or attribute that is in scope everywhere would clash with a carrier of this name.
pub fn is_prelude_macro(name: &Ident) -> bool {
    const TAKEN: &str = "allow assert bench cfg cold column concat dbg deny deprecated derive doc env eprint eprintln expect \
        feature file forbid format ignore include inline line link matches panic path print println r#try repr session \
        stringify test todo unimplemented unreachable used vec warn write writeln";
    TAKEN.split(' ').any(|taken| name == taken)
}

impl Walker<'_> {
    pub(super) fn helper_call(&mut self, expr: &mut Expr) -> Operation {
        let extent = Extent::of(expr);
        let callee = self.callee(expr);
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
            let Some(endpoint) = self.lent_endpoint(argument) else {
                self.effects(argument);
                continue;
            };
            if let Some(attr) = super::statements::cfg(super::statements::attributes(argument)) {
                self.refuse_cfg(Extent::of(attr));
            }
            lent.push(endpoint);
            let open = self.access(endpoint, argument);
            let span = proc_macro2::Span::call_site().located_at(Extent::of(argument).1);
            let key = match callee {
                Ok(Callee::Path(path)) => names::key(path).into_token_stream(),
                Ok(Callee::Known(key)) => {
                    let key = key.0;
                    quote!(__overtake::Key::<#key>)
                }
                Err(_) => super::refused_value().into_token_stream(),
            };
            *argument = verbatim(quote_spanned!(span=> #key.lend(#open)));
        }
        match callee {
            Ok(callee) => Operation::Call { callee, lent, site: self.graph.site(extent) },
            Err(refusal) => {
                self.errors.add(extent, refusal);
                Operation::Refused
            }
        }
    }

    fn callee(&mut self, call: &Expr) -> Result<Callee, String> {
        const WAY_OUT: &str = "help: put `#[session]` on one `impl` block that holds both methods, or make the helper a free function";
        let sibling = |name: &Ident| {
            let mut namesakes =
                self.surroundings.siblings.iter().filter(|(sibling, _)| sibling == name);
            let found = namesakes.next();
            if namesakes.next().is_some() {
                return Err(format!(
                    "two methods are named `{name}`, and `#[cfg]` cannot be followed\nhelp: use `if cfg!(…)` inside one method"
                ));
            }
            found.map(|&(_, callee)| callee).ok_or_else(|| {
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
            None if self.meaning(name).is_some() || capitalised(name) || is_prelude_macro(name) => {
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
