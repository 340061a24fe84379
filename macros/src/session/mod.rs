//! `#[session]`, on a function, an `impl` block or a module.

mod body;
mod emit;
mod function;
mod recognise;
mod record;
mod signature;
pub mod typestate;
mod walk;

use function::{Origin, Owner, Parts};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use recognise::macros::is_prelude_macro;
use syn::{
    Attribute, Block, Expr, ImplItem, Item, ItemFn, ItemImpl, Meta, Stmt, visit_mut::VisitMut,
};
use walk::Sibling;

use crate::{carriers, groups::KeepPrecedence, model::settings::Settings, options, syntax::Errors};

/// Whatever goes wrong, the item is emitted, so that code which uses it draws no more errors.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut parsed = match syn::parse2::<Item>(item.clone()) {
        Ok(parsed) => parsed,
        Err(error) => return [error.into_compile_error(), item].into_iter().collect(),
    };
    KeepPrecedence.visit_item_mut(&mut parsed);
    let mut errors = Errors::default();
    let (role, settings) = options::parse(arguments.clone(), matches!(parsed, Item::Mod(_)))
        .unwrap_or_else(|error| {
            errors.push(error);
            (None, Settings::default())
        });
    let output = match (parsed, role) {
        (Item::Fn(function), _) => free_function(function, &settings, &arguments, &mut errors),
        (Item::Impl(block), _) => methods(block, &settings, &mut errors),
        (Item::Mod(module), Some(role)) => typestate::request(&module, &role, &settings),
        (Item::Mod(module), None) => {
            if errors.is_empty() {
                errors.add(
                    module.ident.span(),
                    "name the role that these states play, as in `#[session(my_protocol::Client)]`",
                );
            }
            typestate::without_states(module)
        }
        _ => {
            errors.add(proc_macro2::Span::call_site(), "`#[session]` goes on an `async fn` with a body, an `impl` block, or a module of states");
            item
        }
    };
    quote!(#errors #output)
}

/// Puts an error in place of a body that cannot be checked, whose every label would be another.
fn replace_body(block: &mut Block, error: syn::Error) {
    block.stmts = vec![Stmt::Expr(Expr::Verbatim(error.into_compile_error()), None)];
}

fn free_function(
    mut item: ItemFn,
    settings: &Settings,
    arguments: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    let (name, is_method) = (item.sig.ident.clone(), item.sig.receiver().is_some());
    let is_helper = signature::loans(&item.sig).any(|lent| lent);
    if signature::loans(&item.sig).all(|lent| lent) && is_helper && *settings != Settings::default()
    {
        errors.push(syn::Error::new_spanned(arguments, HELPER_OPTIONS));
    }
    if is_helper && is_method {
        errors.add(name.span(), "a method can be a helper only if `#[session]` is on its `impl` block\nhelp: move the attribute there");
    } else if is_helper && is_prelude_macro(&name) {
        errors.add(name.span(), format!("a helper also defines a macro of its name, which would clash with Rust's own `{name}`\nhelp: rename it"));
    }
    let text = if is_helper { item.to_token_stream().to_string() } else { String::new() };
    let key = Origin::of(&text).key(&name);
    let parts = Parts { attrs: &mut item.attrs, signature: &mut item.sig, block: &mut item.block };
    let mut carrier = TokenStream::new();
    match function::analyse(parts, key, is_method.then(Owner::default).as_ref()) {
        Ok(analysed) => {
            let mut bundle = function::bundle(&analysed, &[]);
            if is_helper && !is_method && !is_prelude_macro(&name) {
                carrier.extend(bundle.paths.iter_mut().map(carriers::HelperPath::import));
                carrier.extend(carriers::definition(
                    &analysed.endpoints[0].role,
                    &item.vis,
                    &name,
                    &bundle,
                ));
            }
            analysed.finish(&bundle, settings);
        }
        Err(error) => replace_body(&mut item.block, error),
    }
    quote!(#item #carrier)
}

const HELPER_OPTIONS: &str =
    "a helper is checked with the options of the function that calls it\nhelp: move these there";

fn methods(mut item: ItemImpl, settings: &Settings, errors: &mut Errors) -> TokenStream {
    let mut owner = Owner {
        generics: item.generics.type_params().map(|parameter| parameter.ident.clone()).collect(),
        ..Owner::default()
    };
    let (mut methods, origin) = (Vec::new(), Origin::of(&item.to_token_stream().to_string()));
    for member in &mut item.items {
        let ImplItem::Fn(method) = member else { continue };
        let own = take_session_attribute(&mut method.attrs);
        if own.is_none() && signature::loans(&method.sig).next().is_none() {
            continue;
        }
        let (name, key) = (&method.sig.ident, origin.key(&method.sig.ident));
        if signature::loans(&method.sig).any(|lent| lent) {
            let bails = signature::bails(&method.sig, &method.block);
            owner.helpers.push(Sibling { name: name.clone(), key, bails });
            if item.trait_.is_some() {
                errors.add(name.span(), "a trait's method cannot be a helper, since unchecked code could call it\nhelp: make it a free function");
            }
        }
        let arguments = own.unwrap_or_default();
        if signature::loans(&method.sig).all(|lent| lent) && !arguments.is_empty() {
            errors.push(syn::Error::new_spanned(&arguments, HELPER_OPTIONS));
        }
        let own = options::parse(arguments, false)
            .map_err(|error| errors.push(error))
            .unwrap_or_default()
            .1;
        methods.push((method, key, own.or(settings)));
    }

    let (mut analysed, mut own_settings, mut failures) = (Vec::new(), Vec::new(), Vec::new());
    for (method, key, settings) in methods {
        let name = method.sig.ident.clone();
        let parts = Parts {
            attrs: &mut method.attrs,
            signature: &mut method.sig,
            block: &mut method.block,
        };
        match function::analyse(parts, key, Some(&owner)) {
            Ok(method) => {
                analysed.push(method);
                own_settings.push(settings);
            }
            Err(error) => failures.push((name, error)),
        }
    }
    let bundles: Vec<_> =
        analysed.iter().map(|method| function::bundle(method, &analysed)).collect();
    for ((method, bundle), settings) in analysed.into_iter().zip(&bundles).zip(&own_settings) {
        method.finish(bundle, settings);
    }
    for member in &mut item.items {
        if let ImplItem::Fn(method) = member
            && let Some((_, error)) = failures.iter().find(|(name, _)| *name == method.sig.ident)
        {
            replace_body(&mut method.block, error.clone());
        }
    }
    item.into_token_stream()
}

/// Removes a method's own `#[session]`, and gives its arguments.
fn take_session_attribute(attrs: &mut Vec<Attribute>) -> Option<TokenStream> {
    let position = attrs
        .iter()
        .position(|attr| attr.path().segments.last().is_some_and(|last| last.ident == "session"))?;
    Some(match attrs.remove(position).meta {
        Meta::List(list) => list.tokens,
        _ => TokenStream::new(),
    })
}
