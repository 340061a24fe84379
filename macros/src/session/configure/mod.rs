//! Where a `#[cfg]` may keep an item from being checked, has rustc say which way each one goes, so
//! that the item is checked as it is configured.
//!
//! The questions go through the carrier of one of its roles, which knows the way back to this crate.

mod strip;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
pub use strip::apply;
use syn::{Attribute, FnArg, ImplItemFn, Item, Local, Pat, Path, Stmt, Type, visit_mut::VisitMut};

use super::{
    item::{arguments::Arguments, endpoint::EndpointType},
    recognise::{cfg, repeats_a_field, statement_attributes},
};
use crate::{cfg::Conditions, syntax::without_arguments, tokens::has_word};

/// How much the `#[cfg]`s inside an item can matter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Conditional {
    No,
    /// If they do, the graph pass refuses them.
    UnlessAccepted,
    /// The graph pass may accept them, and then the check miss a flag or find an unknown label.
    Yes,
}

/// How much the `#[cfg]`s inside `item` can matter. It leaves the item as it is.
pub fn is_conditional(item: &mut Item) -> Conditional {
    struct Search(Conditional);
    impl VisitMut for Search {
        fn visit_attribute_mut(&mut self, attr: &mut Attribute) {
            if cfg(std::slice::from_ref(attr)).is_some() {
                self.0 = self.0.max(Conditional::UnlessAccepted);
            }
        }

        fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
            if cfg(statement_attributes(statement)).is_some()
                && has_word(statement.to_token_stream(), &["let", "match", "matches"])
            {
                self.0 = Conditional::Yes;
            }
            syn::visit_mut::visit_stmt_mut(self, statement);
        }

        fn visit_pat_struct_mut(&mut self, braced: &mut syn::PatStruct) {
            if repeats_a_field(braced) {
                self.0 = Conditional::Yes;
            }
            syn::visit_mut::visit_pat_struct_mut(self, braced);
        }

        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            if strip::is_select(call) && has_word(call.tokens.clone(), &["cfg", "cfg_attr"]) {
                self.0 = Conditional::Yes;
            }
        }
    }
    let mut search = Search(Conditional::No);
    search.visit_item_mut(item);
    // The questions are asked outside the item, where that does not hold.
    if search.0 == Conditional::Yes && has_word(item.to_token_stream(), &["unexpected_cfgs"]) {
        search.0 = Conditional::UnlessAccepted;
    }
    match item {
        // Its states are not looked at until their role's carrier has answered.
        Item::Mod(_) if search.0 != Conditional::No => Conditional::Yes,
        _ => search.0,
    }
}

pub fn has_error(output: TokenStream) -> bool {
    has_word(output, &["compile_error"])
}

/// Asks about the predicates of `item` that are still open. `written` are its attribute's arguments.
/// Unless the item `is_refused` anyway, it asks only through a role that is sure to be in scope.
pub fn next_round(
    mut conditions: Conditions,
    written: &TokenStream,
    item: &TokenStream,
    is_refused: bool,
) -> Option<TokenStream> {
    let mut parsed: Item = syn::parse2(item.clone()).ok()?;
    let arguments = Arguments::parse(written.clone(), Arguments::paths_on(&parsed)).ok()?;
    let mut roles = Roles::default();
    syn::visit_mut::visit_item_mut(&mut roles, &mut parsed);
    let named =
        arguments.paths.into_iter().chain(arguments.fields.into_iter().map(|field| field.role));
    let doubtful = roles.doubtful.into_iter().filter(|_| is_refused);
    let carrier = without_arguments(&named.chain(roles.certain).chain(doubtful).next()?);
    apply(&mut conditions, &mut parsed);
    Some(conditions.ask(|known| quote!(#carrier! { configure #known (#written) #item })))
}

#[derive(Default)]
struct Roles {
    certain: Vec<Path>,
    /// Under a `#[cfg]`, or in a body that may import them.
    doubtful: Vec<Path>,
    /// The type parameters met so far, which are not roles.
    generics: Vec<syn::Ident>,
    is_under_cfg: bool,
}

impl Roles {
    fn add(&mut self, written: Option<EndpointType>, is_certain: bool) {
        let role = written.and_then(|written| written.resolve(&self.generics).ok());
        let found =
            if is_certain && !self.is_under_cfg { &mut self.certain } else { &mut self.doubtful };
        found.extend(role.map(|(role, _)| role));
    }
}

impl VisitMut for Roles {
    fn visit_type_param_mut(&mut self, parameter: &mut syn::TypeParam) {
        self.generics.push(parameter.ident.clone());
    }

    fn visit_fn_arg_mut(&mut self, input: &mut FnArg) {
        if let FnArg::Typed(typed) = input {
            self.add(EndpointType::of(&typed.ty), cfg(&typed.attrs).is_none());
        }
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Pat::Type(typed) = &local.pat {
            self.add(EndpointType::of_variable(&typed.ty), false);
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
