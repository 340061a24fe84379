//! Uses each role and label wherever the steps name it, so that an editor finds and renames it there.

use proc_macro2::TokenStream;
use quote::quote;

use super::{
    ast::{Declaration, Inclusion, Step},
    messages::Enums,
};
use crate::model::role::Side;

/// An item to put beside the enums of the messages.
pub fn of(declaration: &Declaration, enums: &Enums) -> TokenStream {
    let Declaration { name: module, parameters, roles, steps, .. } = declaration;
    let (mut pending, mut statements) = (Vec::from_iter(steps), TokenStream::new());
    while let Some(step) = pending.pop() {
        match step {
            Step::Exchange { from, to, arms } => {
                statements.extend(
                    quote!(let _: (#module::#from #parameters, #(#module::#to #parameters),*);),
                );
                if let Some(side) = roles.iter().position(|role| role == from) {
                    let sends = &enums.of(Side(side)).name;
                    let labels = arms.iter().flat_map(|arm| &arm.messages).map(|it| &it.label);
                    statements.extend(quote!(#(let (#sends::#labels { .. } | _) = loop {};)*));
                }
                pending.extend(arms.iter().flat_map(|arm| &arm.body));
            }
            Step::Include(Inclusion { name, roles, .. }) => {
                statements
                    .extend(quote!(use #name as _; let _: (#(#module::#roles #parameters),*);));
            }
            Step::Loop { body, .. } => pending.extend(body),
            _ => {}
        }
    }
    let clause = parameters.clause();
    quote!(fn mentions #parameters () #clause { #statements })
}
