//! The macros of the `overtake` crate, which re-exports and documents them.
//!
//! Each module imports only those before it in this order: `host`, `model`, `check`, `tokens`, `syntax`, `groups`,
//! `carriers`, `options`, `cfg`, then `protocol`, `connection`, `typestate` and `refactor`, then `session`, then `requests`.

mod carriers;
mod cfg;
mod check;
mod connection;
mod groups;
mod host;
mod model;
mod options;
mod protocol;
mod refactor;
mod requests;
mod session;
// A procedural macro can be called from no other crate, so its harness is compiled with it.
#[cfg(test)]
#[path = "../tests/soundness/mod.rs"]
mod soundness;
mod syntax;
mod tokens;
mod typestate;

use proc_macro::TokenStream;

fn emit(result: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    result.unwrap_or_else(syn::Error::into_compile_error).into()
}

#[allow(missing_docs, reason = "documented where it is re-exported")]
#[proc_macro_attribute]
pub fn session(options: TokenStream, item: TokenStream) -> TokenStream {
    session::expand(host::host(), &options.into(), item.into()).into()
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
pub fn __connection(input: TokenStream) -> TokenStream {
    emit(connection::expand(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __with_role(input: TokenStream) -> TokenStream {
    emit(requests::with_role(host::host(), input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __with_helper(input: TokenStream) -> TokenStream {
    emit(carriers::with_helper(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __returned(input: TokenStream) -> TokenStream {
    emit(carriers::returned(input.into()))
}

#[doc(hidden)]
#[proc_macro]
pub fn __not_a_helper(input: TokenStream) -> TokenStream {
    emit(carriers::not_a_helper(input.into()))
}
