//! A variant that is made under one path and tested under another:
//!
//! ```text
//! let mode = config::Mode::Quiet;
//! if let Mode::Quiet = mode { … }
//! ```
//!
//! Release 746fa77 named the second path in an expression, which kept rustc from reporting it as dead
//! code. A program of that release that denies warnings must keep building, so it is still named.

use quote::{ToTokens, quote};

use super::Planner;
use crate::session::{
    lower::{ExprKind, Local, PatKind, Shape},
    recognise::constructors::variant,
};

impl Planner<'_, '_> {
    pub(super) fn respelt_variants(&mut self) {
        let body = self.body;
        for pattern in &body.patterns {
            let (
                PatKind::Constructor { path: tested, shape: Shape::Unit, .. },
                &ExprKind::Let { scrutinee, .. },
            ) = (&pattern.kind, &body[pattern.owner].kind)
            else {
                continue;
            };
            let Some(variable) = body.variable(scrutinee).map(|variable| &body[variable]) else {
                continue;
            };
            if let ExprKind::Local(Local { value: Some(value), .. }) =
                body[variable.declared_by].kind
                && let ExprKind::Path { path: made, .. } = body[value].kind
                && !variable.is_mutable
                && variant(made).is_some_and(|tag| variant(tested) == Some(tag))
                && made.to_token_stream().to_string() != tested.to_token_stream().to_string()
            {
                let name = &variable.name;
                self.found.edits.before(
                    body,
                    pattern.owner,
                    quote!(if false { let _ = [&#name, &#tested]; }),
                );
            }
        }
    }
}
