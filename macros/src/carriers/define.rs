//! Defining a carrier.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::syntax::{serial, unlisted, unmapped};

/// Defines a carrier with `rules`, under a name that every path to the item `name` also finds.
pub fn carrier(
    fingerprint: u64,
    visibility: &impl ToTokens,
    name: &Ident,
    rules: &TokenStream,
) -> TokenStream {
    // Exported macros share the crate root, whatever module defines them.
    let hidden = format_ident!("__overtake_{fingerprint:x}_{}", serial());
    let (unlisted, name) = (unlisted(), unmapped(name));
    quote! {
        #unlisted
        #[doc(hidden)]
        #[macro_export]
        #[allow(non_local_definitions)]
        macro_rules! #hidden { #rules }
        #[doc(hidden)]
        #[allow(unused_imports)]
        #visibility use #hidden as #name;
    }
}
