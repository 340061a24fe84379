//! Fits a signature to the way in which its endpoints are held.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, Pat, Signature, Type, parse_quote};

use crate::{
    carriers::names,
    model::flow::{FunctionKey, Mode},
    session::item::endpoint::{Declared, EndpointType, Spelling},
    syntax::{serial, without_arguments},
};

/// The type that tells one helper from another in its signature. rustc prints it where a call does
/// not fit, so it has a name, and the helper's fingerprint is only in an `impl`.
pub struct Marker {
    name: Ident,
    key: FunctionKey,
}

impl Marker {
    pub fn of(helper: &Ident, key: FunctionKey) -> Self {
        Self {
            name: format_ident!("helper_{}_{}", helper, serial(), span = Span::call_site()),
            key,
        }
    }

    /// What goes beside the item.
    pub fn declaration(&self) -> TokenStream {
        let name = &self.name;
        quote!(#[doc(hidden)] #[allow(dead_code, missing_debug_implementations, missing_copy_implementations, non_camel_case_types, unnameable_types, unreachable_pub)] pub enum #name {})
    }

    /// What goes in the helper's body, where the runtime has a name.
    pub fn implementation(&self) -> TokenStream {
        let Self { name, key: FunctionKey(key) } = self;
        quote!(#[allow(non_local_definitions)] impl __overtake::StandsFor<#key> for #name {})
    }
}

/// Gives each endpoint of a helper a type that only checked callers can make, and makes mutable each
/// parameter that generated code borrows. A helper with no `marker` has an error.
pub fn rewrite_signature(
    signature: &mut Signature,
    endpoints: &[Declared],
    FunctionKey(key): FunctionKey,
    marker: Option<&Marker>,
) {
    let count = signature.inputs.len();
    for endpoint in endpoints {
        let (role, carrier) = (&endpoint.role, without_arguments(&endpoint.role));
        let key = marker
            .map_or_else(|| quote!(#carrier!(key #key)), |marker| marker.name.to_token_stream());
        match (&endpoint.spelling, endpoint.mode) {
            (Spelling::Parameter(name, position), mode) => {
                let FnArg::Typed(typed) = &mut signature.inputs[count - 1 - position.0] else {
                    continue;
                };
                if let Pat::Wild(_) = *typed.pat {
                    *typed.pat = parse_quote!(#name);
                }
                make_mutable(
                    &mut typed.pat,
                    if mode == Mode::Owned { name.span() } else { Span::call_site() },
                );
                if let (Mode::Helper, Some(EndpointType { endpoint, borrow: Some(borrow), .. })) =
                    (mode, EndpointType::of(&typed.ty))
                {
                    let lifetime = borrow
                        .lifetime
                        .as_ref()
                        .map_or_else(|| quote!('_), |lifetime| quote!(#lifetime));
                    *typed.ty = Type::Verbatim(quote!(#carrier!(lent #lifetime #endpoint, #key)));
                }
            }
            // By this last parameter, a `#[session(helper)]` method joins the exchange of its caller.
            (Spelling::Field(..), Mode::Helper) => {
                let home = names::home(endpoint.id);
                signature.inputs.push(parse_quote!(mut #home: #carrier!(part #role, #key)));
            }
            (Spelling::Field(root, _), Mode::Owned) => {
                for input in &mut signature.inputs {
                    match input {
                        FnArg::Receiver(receiver) if root == "self" || root == "__self" => {
                            receiver.mutability = Some(Default::default())
                        }
                        FnArg::Typed(typed) if matches!(&*typed.pat, Pat::Ident(binding) if binding.ident == *root) =>
                        {
                            make_mutable(&mut typed.pat, root.span());
                        }
                        _ => {}
                    }
                }
            }
            (Spelling::Field(..) | Spelling::Local(_), _) => {}
        }
    }
}

fn make_mutable(parameter: &mut Pat, shown_at: Span) {
    if let Pat::Ident(binding) = parameter {
        binding.mutability = Some(syn::Token![mut](super::generated_at(shown_at)));
    }
}
