//! Code that depends on whether a helper returns a message, which only its carrier can say.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Pat, Stmt};

use crate::carriers::{AsLiteral, HelperPath, Question, names};

/// `if_message` or `otherwise`, as the carrier answers. In the first, [`names::returned`] stands
/// for the enum.
fn either(
    question: &Question,
    if_message: &impl ToTokens,
    otherwise: &impl ToTokens,
) -> TokenStream {
    let (carrier, question) = (names::returner(question.helper), question.literal());
    quote!(#carrier! { [__overtake::returned] #question { #if_message } { #otherwise } })
}

/// Names the carriers of `helpers`, by imports that go round a body and at its top. An import
/// brings in only what exists, so a function with no carrier leaves the outer name in place.
pub fn imports(helpers: &[HelperPath]) -> [TokenStream; 2] {
    let aliases: Vec<_> = helpers.iter().map(|helper| names::returner(helper.id)).collect();
    let paths = helpers.iter().map(|helper| &helper.path);
    [
        quote!(#(#[allow(unused_imports)] use __overtake::unchecked_function as #aliases;)*),
        quote!(#(#[allow(unused_imports)] use #paths as #aliases;)*),
    ]
}

pub fn pattern(question: &Question, if_message: &Pat, otherwise: &Pat) -> Pat {
    Pat::Verbatim(either(question, if_message, otherwise))
}

pub fn statement(
    question: &Question,
    if_message: &impl ToTokens,
    otherwise: &impl ToTokens,
) -> Stmt {
    super::statement(either(question, if_message, otherwise))
}
