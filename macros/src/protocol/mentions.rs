//! Uses each role and label wherever the steps name it, so that an editor finds and renames it there.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{
    ast::{Declaration, Step},
    messages,
};
use crate::model::role::{Role, Side};

/// An item to put beside the enums of the messages.
pub fn of(declaration: &Declaration, whole: &Role) -> TokenStream {
    let (module, mut statements) = (&declaration.name, TokenStream::new());
    let mut pending: Vec<&Step> = declaration.steps.iter().collect();
    while let Some(step) = pending.pop() {
        match step {
            Step::Exchange { from, to, arms } => {
                statements.extend(quote!(let _: (#module::#from, #(#module::#to),*);));
                let side = declaration.roles.iter().position(|role| role == from).map(Side);
                if let Some(sends) = side.map(|side| messages::name(whole, side)) {
                    let labels = arms.iter().flat_map(|arm| &arm.messages).map(|it| &it.label);
                    let labels: Vec<&Ident> = labels.collect();
                    statements.extend(quote! {
                        let _ = |message: #sends| { #(if let #sends::#labels { .. } = message {})* };
                    });
                }
                pending.extend(arms.iter().flat_map(|arm| &arm.body));
            }
            Step::Loop { body, .. } => pending.extend(body),
            _ => {}
        }
    }
    quote!(const _: fn() = || { #statements };)
}
