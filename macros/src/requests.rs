//! Hands each call of a role's carrier to the macro that made it.

use proc_macro2::{Ident, TokenStream};
use syn::parse::{ParseStream, Parser};

use crate::{
    carriers::{self, AsLiteral},
    host::Host,
    model::role::Role,
    refactor, session, typestate,
};

pub fn with_role(host: Host, input: TokenStream) -> syn::Result<TokenStream> {
    let request = |input: ParseStream| {
        let (runtime, role) = (input.parse()?, Role::take(input)?);
        let kind: Option<Ident> = input.parse()?;
        match kind.map(|kind| kind.to_string()).as_deref() {
            Some("open") => carriers::open(runtime, role, input),
            Some("labels") => carriers::labels(&runtime, &role, input),
            Some("define") => carriers::define_helper(runtime, input),
            Some("configure") => session::resume(host, input),
            Some("refactor") => refactor::resume(&runtime, role, input),
            Some("typestates") => typestate::resume(&runtime, &role, input),
            _ => Err(input.error(format!("`{}` is a role, not a macro to call", role.path()))),
        }
    };
    request.parse2(input)
}
