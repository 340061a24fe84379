//! The second pass: from the tree to tables. Each table is made by one function, from the tree and the
//! tables before it.
//!
//! | Table | Says |
//! |---|---|
//! | [`Endpoints`] | Which places are endpoints. |
//! | [`Methods`] | What each method of the `impl` block does to each endpoint in a field. |
//! | [`Operations`] | Which expressions use an endpoint, and how. |
//! | [`Sent`](sent::Sent) | Which constructors and variables flow into a `send`. |
//! | [`Types`] | Which variables are tracked, which escape, and which names are labels. |

mod endpoints;
mod methods;
mod operations;
mod sent;
mod table;
mod types;

pub use endpoints::{Endpoints, Request, endpoints, undeclared_field};
pub use methods::{Input, MethodKind, Methods, methods};
pub use operations::{Awaited, Call, Context, JUMP_IN_MACRO, Operation, Operations};
use syn::{Ident, Type};
pub use types::{CoverageCheck, Form, Label, LabelSource, PartialMatch, Tracking, Types};

use super::lower::Body;

/// What the inference of one body knows of the function around it.
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    /// It is not a method, so its own name calls it.
    pub is_free: bool,
    /// The type parameters that are in scope.
    pub generics: &'a [Ident],
    pub output: Option<&'a Type>,
    pub methods: &'a Methods<'a>,
}

/// All the tables of one body.
pub struct Tables {
    pub endpoints: Endpoints,
    pub operations: Operations,
    pub types: Types,
}

/// Fails if the body has a mistake after which none of it can be compiled.
pub fn infer(
    body: &Body,
    endpoints: Endpoints,
    surroundings: &Surroundings,
) -> syn::Result<Tables> {
    let operations = operations::operations(body, &endpoints, surroundings)?;
    let sent = sent::sent(body, &endpoints, &operations, surroundings.methods);
    let types = types::types(body, (&endpoints, &operations, &sent), surroundings);
    Ok(Tables { endpoints, operations, types })
}
