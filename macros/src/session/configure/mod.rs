//! Where a `#[cfg]` keeps an item from being checked, has rustc say which way each one goes, so
//! that the item is checked as it is configured.
//!
//! The questions go through the carrier of one of its roles, which knows the way back to this crate.

mod strip;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
pub use strip::apply;
use syn::{Attribute, FnArg, ImplItemFn, Item, Local, Pat, Path, Type, visit_mut::VisitMut};

use super::{arguments::Arguments, endpoint::EndpointType, recognise::cfg};
use crate::{carriers::carrier_of, conditions::Conditions};

/// Whether anything inside `item` may be removed by a `#[cfg]`. It leaves the item as it is.
pub fn is_conditional(item: &mut Item) -> bool {
    struct Search(bool);
    impl VisitMut for Search {
        fn visit_attribute_mut(&mut self, attr: &mut Attribute) {
            self.0 |= cfg(std::slice::from_ref(attr)).is_some();
        }

        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            self.0 |= strip::is_select(call) && has_word(call.tokens.clone(), &["cfg", "cfg_attr"]);
        }
    }
    let mut search = Search(false);
    search.visit_item_mut(item);
    search.0
}

pub fn has_error(output: TokenStream) -> bool {
    has_word(output, &["compile_error"])
}

fn has_word(code: TokenStream, words: &[&str]) -> bool {
    code.into_iter().any(|token| match token {
        TokenTree::Ident(name) => words.iter().any(|word| name == word),
        TokenTree::Group(group) => has_word(group.stream(), words),
        _ => false,
    })
}

/// Asks about the predicates of `item` that are still open. `written` are its attribute's arguments.
pub fn next_round(
    mut conditions: Conditions,
    written: &TokenStream,
    item: &TokenStream,
) -> syn::Result<TokenStream> {
    let mut parsed: Item = syn::parse2(item.clone())?;
    let carrier = carrier_of(&role(written, &mut parsed)?);
    apply(&mut conditions, &mut parsed);
    Ok(conditions.ask(|known| quote!(#carrier! { configure #known (#written) #item })))
}

/// A role that `item` plays: if it can be, one that is there in every configuration.
fn role(written: &TokenStream, item: &mut Item) -> syn::Result<Path> {
    let arguments = Arguments::parse(written.clone(), Arguments::paths_on(item))?;
    let mut roles = Roles::default();
    syn::visit_mut::visit_item_mut(&mut roles, item);
    let named =
        arguments.paths.into_iter().chain(arguments.fields.into_iter().map(|field| field.role));
    let first = named.chain(roles.certain).chain(roles.conditional).next();
    first.ok_or_else(|| syn::Error::new(Span::call_site(), "this item has no role"))
}

#[derive(Default)]
struct Roles {
    certain: Vec<Path>,
    conditional: Vec<Path>,
    /// The type parameters met so far, which are not roles.
    generics: Vec<syn::Ident>,
    is_under_cfg: bool,
}

impl Roles {
    fn add(&mut self, written: Option<EndpointType>, attrs: &[Attribute]) {
        let role = written.and_then(|written| written.resolve(&self.generics).ok());
        let is_certain = !self.is_under_cfg && cfg(attrs).is_none();
        let found = if is_certain { &mut self.certain } else { &mut self.conditional };
        found.extend(role.map(|(role, _)| role));
    }
}

impl VisitMut for Roles {
    fn visit_type_param_mut(&mut self, parameter: &mut syn::TypeParam) {
        self.generics.push(parameter.ident.clone());
    }

    fn visit_fn_arg_mut(&mut self, input: &mut FnArg) {
        if let FnArg::Typed(typed) = input {
            self.add(EndpointType::of(&typed.ty), &typed.attrs);
        }
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Pat::Type(typed) = &local.pat {
            self.add(EndpointType::of_variable(&typed.ty), &local.attrs);
        }
        syn::visit_mut::visit_local_mut(self, local);
    }

    fn visit_impl_item_fn_mut(&mut self, method: &mut ImplItemFn) {
        self.is_under_cfg = cfg(&method.attrs).is_some();
        syn::visit_mut::visit_impl_item_fn_mut(self, method);
    }

    fn visit_type_mut(&mut self, _: &mut Type) {}

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
