//! `#[session]`, on a function, an `impl` block or a module.

mod arguments;
mod body;
mod emit;
mod endpoint;
mod fields;
mod function;
mod methods;
mod recognise;
mod record;
mod signature;
pub mod typestate;
mod walk;
mod written;

use arguments::Arguments;
use emit::frame::replace_body;
use function::{HELPER_OPTIONS, Origin, Owner, Parts};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use recognise::{Words, macros::is_prelude_macro};
use syn::{Item, ItemFn, visit_mut::VisitMut};

use crate::{
    carriers,
    groups::KeepPrecedence,
    host::{Host, host},
    model::{flow::Tenure, settings::Settings},
    syntax::Errors,
};

pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    match host() {
        Host::Compiler => checked(arguments, item),
        _ if written::is_module(&item) => checked(arguments, item),
        Host::Rustdoc => written::for_rustdoc(item),
        Host::Editor => {
            written::for_editor(&arguments, item, |item| checked(arguments.clone(), item))
        }
    }
}

/// Whatever goes wrong, the item is emitted, so that code which uses it draws no more errors.
fn checked(written: TokenStream, item: TokenStream) -> TokenStream {
    let mut parsed = match syn::parse2::<Item>(item.clone()) {
        Ok(parsed) => parsed,
        Err(error) => return [error.into_compile_error(), item].into_iter().collect(),
    };
    KeepPrecedence.visit_item_mut(&mut parsed);
    let mut errors = Errors::default();
    let paths = if matches!(parsed, Item::Mod(_)) { 2 } else { 0 };
    let arguments = Arguments::parse(written.clone(), paths)
        .map_err(|error| errors.push(error))
        .unwrap_or_default();
    if let Some(helper) = arguments.helper {
        errors.add(helper.span, "`#[session(helper)]` goes on a method, in a block marked `#[session(self.conn: Endpoint<Role, Phase>)]`");
    }
    let output = match (parsed, &arguments.paths[..]) {
        (Item::Fn(function), _) => lone_function(function, &arguments, &written, &mut errors),
        (Item::Impl(block), _) => methods::expand(block, &arguments, &mut errors),
        (Item::Mod(module), [role, phase @ ..]) => {
            typestate::request(&module, role, phase.first(), &arguments.settings)
        }
        (Item::Mod(module), []) => {
            if errors.is_empty() {
                errors.add(
                    module.ident.span(),
                    "name the role that these states play, as in `#[session(my_protocol::Client)]`",
                );
            }
            typestate::without_states(module)
        }
        _ => {
            errors.add(Span::call_site(), "`#[session]` goes on an `async fn` with a body, an `impl` block, or a module of states");
            item
        }
    };
    quote!(#errors #output)
}

/// A free function, or a method whose `impl` block is not marked.
fn lone_function(
    mut item: ItemFn,
    Arguments { settings, fields, .. }: &Arguments,
    written: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    let (name, is_method) = (item.sig.ident.clone(), item.sig.receiver().is_some());
    let tenures: Vec<Tenure> = signature::tenures(&item.sig).collect();
    let is_helper = tenures.contains(&Tenure::Lent);
    if is_helper
        && tenures.iter().all(|&tenure| tenure == Tenure::Lent)
        && *settings != Settings::default()
    {
        errors.push(syn::Error::new_spanned(written, HELPER_OPTIONS));
    }
    if is_helper && is_method {
        errors.add(name.span(), "a method can be a helper only if `#[session]` is on its `impl` block\nhelp: move the attribute there");
    } else if is_helper && is_prelude_macro(&name) {
        errors.add(name.span(), format!("a helper also defines a macro of its name, which would clash with Rust's own `{name}`\nhelp: rename it"));
    }
    // A macro cannot be defined in an `impl` block, which is where `Self` means something.
    let is_free = || !Words::of(item.to_token_stream()).names.iter().any(|word| word == "Self");
    let has_carrier = !is_method
        && !is_prelude_macro(&name)
        && (is_helper || (tenures.contains(&Tenure::Borrowed) && is_free()));
    let text = if has_carrier { item.to_token_stream().to_string() } else { String::new() };
    let (key, owner) = (Origin::of(&text).key(&name), is_method.then(Owner::default));
    let mut carrier = TokenStream::new();
    let role = fields::of_method(&item.sig, &item.block, fields, false, &[]);
    let parts = Parts { attrs: &mut item.attrs, signature: &mut item.sig, block: &mut item.block };
    match role.and_then(|role| function::analyse(parts, key, owner.as_ref(), role)) {
        Ok(analysed) => {
            let mut bundle = function::bundle(&analysed, &[]);
            let role = &analysed.endpoints[0].role;
            if has_carrier && is_helper {
                carrier.extend(bundle.paths.iter_mut().map(carriers::HelperPath::import));
                carrier.extend(carriers::definition(role, &item.vis, &name, &bundle));
            } else if has_carrier {
                let outline = carriers::Bundle {
                    functions: vec![analysed.flow.outline()],
                    paths: Vec::new(),
                };
                carrier.extend(carriers::definition(role, &item.vis, &name, &outline));
            }
            analysed.finish(&bundle, settings);
        }
        Err(error) => {
            replace_body(&mut item.block, error);
            item.attrs.push(syn::parse_quote!(#[allow(unused)]));
        }
    }
    quote!(#item #carrier)
}
