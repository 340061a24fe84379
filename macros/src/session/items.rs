//! `#[session]` on a function, and on an `impl` block.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Block, Ident, ImplItem, ImplItemFn, ItemFn, ItemImpl, Meta, parse_quote};

use super::{
    function::{self, HELPER_OPTIONS, ItemHash},
    ide::Findings,
    item::{arguments::Arguments, signature},
    passes::{self, Outcome, Written},
    recognise::macros::is_prelude_macro,
    rewrite::{replace_body, rewrite_signature, stub_body},
};
use crate::{
    carriers::{self, Bundle, HelperPath},
    model::{flow::Mode, settings::Settings},
    syntax::{Errors, Extent},
    tokens::has_word,
};

/// What an item becomes.
#[derive(Default)]
pub struct Expansion {
    pub item: TokenStream,
    /// What is declared beside it for its helpers.
    pub carrier: TokenStream,
    /// The errors that are about no one body.
    pub errors: Errors,
    /// One for each body, in order.
    pub findings: Vec<Findings>,
}

impl ToTokens for Expansion {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { item, carrier, errors, .. } = self;
        tokens.extend(quote!(#errors #item #carrier));
    }
}

/// Puts an error in the place of a body that cannot be compiled.
fn refuse(attrs: &mut Vec<Attribute>, block: &mut Block, error: Option<syn::Error>) -> Findings {
    attrs.push(parse_quote!(#[allow(unused)]));
    let findings = Findings::of_error(error.as_ref());
    match error {
        Some(error) => replace_body(block, error),
        None => stub_body(block),
    }
    findings
}

/// A free function, or a method whose `impl` block is not marked. `written` are its attribute's
/// arguments, and `text` is the whole item.
pub fn function(
    mut item: ItemFn,
    arguments: Arguments,
    (written, text): (&TokenStream, &TokenStream),
    mut errors: Errors,
) -> Expansion {
    let (name, is_method) = (item.sig.ident.clone(), item.sig.receiver().is_some());
    let is_helper = signature::takes(&item.sig, Mode::Helper);
    if signature::is_only_a_helper(&item.sig) && arguments.settings != Settings::default() {
        errors.push(syn::Error::new_spanned(written, HELPER_OPTIONS));
    }
    if is_helper && is_method {
        errors.add(name.span(), "a method can be a helper only if `#[session]` is on its `impl` block\nhelp: move the attribute there");
    } else if is_helper && is_prelude_macro(&name) {
        errors.add(name.span(), format!("a helper also defines a macro of its name, which would clash with Rust's own `{name}`\nhelp: rename it"));
    }
    if let Err(error) = check_roots(&arguments, &[&item.sig]) {
        let findings = vec![refuse(&mut item.attrs, &mut item.block, Some(error))];
        return Expansion {
            item: item.into_token_stream(),
            errors,
            findings,
            ..Expansion::default()
        };
    }
    // A macro cannot be defined in an `impl` block, which is where `Self` means something.
    let is_free = || !has_word(text.clone(), &["Self"]);
    let has_carrier = !is_method
        && (is_helper || (signature::takes(&item.sig, Mode::Exchange) && is_free()))
        && !is_prelude_macro(&name);
    let key = ItemHash::of(&if has_carrier { text.to_string() } else { String::new() }).key(&name);
    let function = Written::new(
        (&mut item.attrs, &mut item.sig, &mut item.block),
        key,
        Arguments { helper: None, ..arguments },
        true,
    );
    let mut carrier = TokenStream::new();
    let findings = match passes::analyse(std::slice::from_ref(&function), is_method.then_some(&[]))
        .pop()
    {
        Some(Outcome::Analysed(analysed)) => {
            let mut bundle = function::bundle(&analysed, &[]);
            let role = &analysed.endpoints[0].role;
            if has_carrier && is_helper {
                carrier.extend(bundle.paths.iter_mut().map(HelperPath::import));
                carrier.extend(carriers::definition(role, &item.vis, &name, &bundle));
            } else if has_carrier {
                let outline =
                    Bundle { functions: vec![analysed.flow.outline()], paths: Vec::new() };
                carrier.extend(carriers::definition(role, &item.vis, &name, &outline));
            }
            function::finish(function, *analysed, &bundle, has_carrier.then_some(&mut carrier))
        }
        Some(Outcome::Refused { error, .. }) => {
            carrier.extend(has_carrier.then(|| carriers::refused_helper(key, &item.vis, &name)));
            refuse(&mut item.attrs, &mut item.block, error)
        }
        Some(Outcome::Unchecked) | None => Findings::default(),
    };
    Expansion { item: item.into_token_stream(), carrier, errors, findings: vec![findings] }
}

/// Refuses `state.conn: Endpoint<…>` where none of the functions has a parameter `state`.
fn check_roots(arguments: &Arguments, signatures: &[&syn::Signature]) -> syn::Result<()> {
    for root in arguments.fields.iter().map(|field| &field.root).filter(|&root| root != "self") {
        if signatures.iter().all(|signature| signature::Passing::of(signature, root).is_none()) {
            let message = format!(
                "there is no parameter named `{root}`\n\
                help: an endpoint's field begins with `self`, or with the name of a parameter"
            );
            return Err(syn::Error::new(root.span(), message));
        }
    }
    Ok(())
}

const TRAIT_HELPER: &str = "a trait's method cannot be a helper, since unchecked code could call it\n\
    help: make it an exchange, by writing a phase as in `&mut Endpoint<Role, Phase>`, and call it with `ch.at_mut::<Phase>()`";

/// An `impl` block, whose methods may be each other's helpers.
pub fn block(
    mut item: ItemImpl,
    arguments: &Arguments,
    text: &TokenStream,
    mut errors: Errors,
) -> Expansion {
    let (hash, is_trait) = (ItemHash::of(&text.to_string()), item.trait_.is_some());
    let generics: Vec<Ident> =
        item.generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let has_other_errors = !errors.is_empty();
    let functions = methods_of(&mut item).map(|method| {
        let own = own_arguments(method, arguments, &mut errors);
        let key = hash.key(&method.sig.ident);
        let is_marked = own.is_some();
        let arguments = own.unwrap_or_else(|| Arguments::default().within(arguments));
        Written::new(
            (&mut method.attrs, &mut method.sig, &mut method.block),
            key,
            arguments,
            is_marked,
        )
    });
    let functions: Vec<Written> = functions.collect();
    let signatures = Vec::from_iter(functions.iter().map(|function| &*function.signature));
    errors.extend(check_roots(arguments, &signatures).err());
    let mut outcomes = passes::analyse(&functions, Some(&generics));
    for (function, outcome) in functions.iter().zip(&mut outcomes) {
        if is_trait
            && (function.arguments.helper.is_some()
                || signature::takes(function.signature, Mode::Helper))
        {
            let error = Extent::from(function.signature.ident.span()).refusal(TRAIT_HELPER);
            *outcome = Outcome::Refused { error: Some(error), endpoints: Vec::new() };
        }
    }
    let analysed = outcomes.iter().map(|outcome| {
        if let Outcome::Analysed(analysed) = outcome { Some(&**analysed) } else { None }
    });
    let all: Vec<_> = analysed.clone().flatten().collect();
    let bundles: Vec<Option<Bundle>> =
        analysed.map(|root| root.map(|root| function::bundle(root, &all))).collect();
    let (mut results, mut carrier) = (Vec::new(), TokenStream::new());
    for ((function, outcome), bundle) in functions.into_iter().zip(outcomes).zip(bundles) {
        results.push(match (outcome, bundle) {
            (Outcome::Analysed(analysed), Some(bundle)) => {
                Ok(function::finish(function, *analysed, &bundle, Some(&mut carrier)))
            }
            (Outcome::Refused { error, endpoints }, _) => {
                // Its callers lend it what a helper takes.
                rewrite_signature(function.signature, &endpoints, function.key, None);
                // A field is undeclared only because the attribute has the error.
                Err(error.filter(|_| {
                    !has_other_errors
                        || !arguments.fields.is_empty()
                        || function.is_marked
                        || !endpoints.is_empty()
                }))
            }
            _ => Ok(Findings::default()),
        });
    }
    let findings = methods_of(&mut item).zip(results).map(|(method, result)| {
        result.unwrap_or_else(|error| refuse(&mut method.attrs, &mut method.block, error))
    });
    let findings = findings.collect();
    Expansion { item: item.into_token_stream(), carrier, errors, findings }
}

fn methods_of(item: &mut ItemImpl) -> impl Iterator<Item = &mut ImplItemFn> {
    item.items
        .iter_mut()
        .filter_map(|member| if let ImplItem::Fn(method) = member { Some(method) } else { None })
}

/// Removes a method's own `#[session]`, and gives its arguments together with those of the `block`.
fn own_arguments(
    method: &mut ImplItemFn,
    block: &Arguments,
    errors: &mut Errors,
) -> Option<Arguments> {
    let is_session =
        |attr: &Attribute| attr.path().segments.last().is_some_and(|last| last.ident == "session");
    let written = match method.attrs.remove(method.attrs.iter().position(is_session)?).meta {
        Meta::List(list) => list.tokens,
        _ => TokenStream::new(),
    };
    let own = Arguments::parse(written.clone(), 0)
        .map_err(|error| errors.push(error))
        .unwrap_or_default();
    let is_only_a_helper = signature::is_only_a_helper(&method.sig)
        || (own.helper.is_some()
            && ![Mode::Owned, Mode::Exchange]
                .into_iter()
                .any(|mode| signature::takes(&method.sig, mode)));
    if is_only_a_helper && own.settings != Settings::default() {
        errors.push(syn::Error::new_spanned(written, HELPER_OPTIONS));
    }
    errors.extend(check_roots(&own, &[&method.sig]).err());
    Some(own.within(block))
}
