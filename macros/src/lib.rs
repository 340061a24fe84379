//! The macros of the `overtake` crate, which re-exports and documents them.
//!
//! `protocol!` leaves a `macro_rules!` *carrier* under each role's name, and `#[session]` leaves
//! one under each helper's. `#[session]` rewrites a function, records its flow, and calls the
//! carriers, which bring what they hold to the hidden macros here. Those give the verdict.

mod carried;
mod check;
mod flow;
mod protocol;
mod refactor;
mod role;
mod session;
#[cfg(test)]
mod soundness;
mod syntax;

use proc_macro::TokenStream;

fn emit(result: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    result.unwrap_or_else(syn::Error::into_compile_error).into()
}

#[allow(missing_docs, reason = "documented where it is re-exported")]
#[proc_macro_attribute]
pub fn session(options: TokenStream, item: TokenStream) -> TokenStream {
    session::expand(options.into(), item.into()).into()
}

#[allow(missing_docs, reason = "documented where it is re-exported")]
#[proc_macro]
pub fn assert_subtype(input: TokenStream) -> TokenStream {
    emit(refactor::expand(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __protocol(input: TokenStream) -> TokenStream {
    emit(protocol::expand(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __with_role(input: TokenStream) -> TokenStream {
    emit(check::with_role(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __with_helper(input: TokenStream) -> TokenStream {
    emit(check::with_helper(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __not_a_helper(input: TokenStream) -> TokenStream {
    emit(check::not_a_helper(input.into()))
}
