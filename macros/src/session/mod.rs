//! `#[session]`, on a function, an `impl` block or a module.

mod arguments;
mod body;
mod configure;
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
use configure::Conditional;
use emit::frame::replace_body;
use function::{HELPER_OPTIONS, Origin, Owner, Parts};
use proc_macro2::{Group, Span, TokenStream};
use quote::{ToTokens, quote};
use recognise::{Words, macros::is_prelude_macro};
use syn::{Item, ItemFn, parse::ParseStream, visit_mut::VisitMut};

use crate::{
    carriers,
    conditions::Conditions,
    groups::KeepPrecedence,
    host::{Host, host},
    model::{flow::Tenure, settings::Settings},
    syntax::Errors,
};

pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let host = Some(host()).filter(|&host| host != Host::Compiler && !written::is_module(&item));
    match host {
        Some(Host::Rustdoc) => written::for_rustdoc(item),
        Some(_) => written::for_editor(&arguments, item, |item| attempt(&arguments, item)),
        None => {
            let Attempt { output, round } = attempt(&arguments, item);
            round.unwrap_or(output)
        }
    }
}

/// An item, checked with each `#[cfg]` in it unanswered.
struct Attempt {
    output: TokenStream,
    /// The questions that take its place, if those matter.
    round: Option<TokenStream>,
}

/// Whatever goes wrong, the item is emitted, so that code which uses it draws no more errors.
fn attempt(written: &TokenStream, item: TokenStream) -> Attempt {
    let mut parsed = match syn::parse2::<Item>(item.clone()) {
        Ok(parsed) => parsed,
        Err(error) => {
            let output = [error.into_compile_error(), item].into_iter().collect();
            return Attempt { output, round: None };
        }
    };
    let conditional = configure::is_conditional(&mut parsed);
    let output = rewrite(written.clone(), parsed);
    let is_refused = conditional != Conditional::No && configure::has_error(output.clone());
    let round = (is_refused || conditional == Conditional::Yes)
        .then(|| configure::next_round(Conditions::default(), written, &item, is_refused));
    Attempt { output, round: round.flatten() }
}

/// Goes on with an item, once rustc has answered a round of questions about its `#[cfg]`s.
pub fn resume(input: ParseStream) -> syn::Result<TokenStream> {
    let (mut conditions, written) = (Conditions::take(input)?, input.parse::<Group>()?.stream());
    let item: TokenStream = input.parse()?;
    let mut parsed = syn::parse2(item.clone())?;
    configure::apply(&mut conditions, &mut parsed);
    if conditions.are_settled() {
        let is_shown = host() == Host::Editor && !matches!(parsed, Item::Mod(_));
        if let Item::Fn(syn::ItemFn { attrs, .. }) | Item::Impl(syn::ItemImpl { attrs, .. }) =
            &mut parsed
        {
            // This lint spares the tails that an attribute writes, but not those of any other macro.
            attrs.insert(0, syn::parse_quote!(#[allow(clippy::semicolon_if_nothing_returned)]));
        }
        let output = rewrite(written, parsed);
        return Ok(if is_shown { written::only_checks(output) } else { output });
    }
    configure::next_round(conditions, &written, &item, true)
        .ok_or_else(|| input.error("this item has no role"))
}

fn rewrite(written: TokenStream, mut parsed: Item) -> TokenStream {
    KeepPrecedence.visit_item_mut(&mut parsed);
    let mut errors = Errors::default();
    let arguments = Arguments::parse(written.clone(), Arguments::paths_on(&parsed))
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
        (item, _) => {
            errors.add(Span::call_site(), "`#[session]` goes on an `async fn` with a body, an `impl` block, or a module of states");
            item.into_token_stream()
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
    let (mut carrier, signature) = (TokenStream::new(), has_carrier.then(|| item.sig.clone()));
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
            if let Some(signature) = signature {
                item.sig = signature;
                carrier = carriers::refused_helper(key, &item.vis, &name);
            }
        }
    }
    quote!(#item #carrier)
}
