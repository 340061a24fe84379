//! `#[session]` on an `impl` block: which of its methods are checked, and what each is to the others.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Attribute, Ident, ImplItem, ImplItemFn, ItemImpl, Meta};

use super::{
    arguments::{Arguments, Field},
    body,
    emit::frame::replace_body,
    fields::{self, Method},
    function::{self, HELPER_OPTIONS, Origin, Owner, Parts},
    signature,
    walk::{Sibling, SiblingKind},
};
use crate::{
    model::{
        flow::{FunctionKey, Tenure},
        settings::Settings,
    },
    syntax::Errors,
};

/// A method that is checked.
struct Checked<'a> {
    method: &'a mut ImplItemFn,
    key: FunctionKey,
    settings: Settings,
    role: Method,
}

pub fn expand(mut item: ItemImpl, arguments: &Arguments, errors: &mut Errors) -> TokenStream {
    let origin = Origin::of(&item.to_token_stream().to_string());
    let (is_trait, fields) = (item.trait_.is_some(), &arguments.fields[..]);
    let mut owner = Owner {
        generics: item.generics.type_params().map(|parameter| parameter.ident.clone()).collect(),
        ..Owner::default()
    };
    let mut methods: Vec<_> = methods_of(&mut item)
        .map(|method| {
            let own = take_session_attribute(&mut method.attrs);
            let parsed = own.clone().map(|tokens| Arguments::parse(tokens, 0));
            let parsed =
                parsed.map(|parsed| parsed.map_err(|error| errors.push(error)).unwrap_or_default());
            (method, own, parsed)
        })
        .collect();
    let parts =
        methods.iter().filter(|(.., own)| own.as_ref().is_some_and(|own| own.helper.is_some()));
    let parts: Vec<Ident> = parts.map(|(method, ..)| method.sig.ident.clone()).collect();

    owner.replacers =
        fields::replacers(&Vec::from_iter(methods.iter().map(|(method, ..)| &**method)), fields);

    let (mut checked, mut failures) = (Vec::new(), Vec::new());
    for (method, written, own) in methods.drain(..) {
        let is_marked = own.is_some();
        let Arguments { helper, settings, fields: own_fields, .. } = own.unwrap_or_default();
        let fields: Vec<Field> = fields.iter().cloned().chain(own_fields).collect();
        let (name, key) = (method.sig.ident.clone(), origin.key(&method.sig.ident));
        let role = fields::of_method(&method.sig, &method.block, &fields, helper.is_some(), &parts);
        let is_helper = helper.is_some()
            || signature::tenures(&method.sig).any(|tenure| tenure == Tenure::Lent);
        let is_checked = |role: &Method| {
            is_marked || !role.fields.is_empty() || body::has_endpoints(&method.sig, &method.block)
        };
        let kind = match &role {
            _ if helper.is_some() => Some(SiblingKind::Part),
            // Its signature is refused and stays as written, so callers lend it a plain reference.
            _ if is_helper && !signature::has_known_roles(&method.sig, &owner.generics) => {
                Some(SiblingKind::Exchange)
            }
            _ if is_helper => Some(SiblingKind::Helper),
            _ if signature::tenures(&method.sig).any(|tenure| tenure == Tenure::Borrowed) => {
                Some(SiblingKind::Exchange)
            }
            _ => signature::takes_self(&method.sig).then_some(SiblingKind::TakesSelf),
        };
        let bails = is_helper && signature::bails(&method.sig, &method.block);
        let exchanged = role
            .iter()
            .flat_map(|role| &role.fields)
            .filter(|(_, tenure)| *tenure == Tenure::Borrowed);
        owner.exchanges.extend(exchanged.map(|(field, _)| (name.clone(), field.member.clone())));
        let phase = signature::exchanged_phase(&method.sig);
        owner.siblings.extend(kind.map(|kind| Sibling {
            name: name.clone(),
            key,
            kind,
            phase,
            bails,
            inputs: signature::inputs(&method.sig),
            output: signature::output_for_callers(&method.sig),
        }));
        if is_helper
            && settings != Settings::default()
            && signature::tenures(&method.sig).all(|tenure| tenure == Tenure::Lent)
        {
            errors.push(syn::Error::new_spanned(written, HELPER_OPTIONS));
        }
        match role {
            _ if is_helper && is_trait => {
                failures.push((method, syn::Error::new(name.span(), TRAIT_HELPER)))
            }
            Err(error) => failures.push((method, error)),
            Ok(role) if is_checked(&role) => checked.push(Checked {
                method,
                key,
                settings: settings.or(&arguments.settings),
                role,
            }),
            Ok(_) => {}
        }
    }
    let has_checked = !checked.is_empty() || !failures.is_empty();
    failures.into_iter().for_each(|(method, error)| replace_body(&mut method.block, error));
    for (name, error) in check(checked, &owner) {
        let method = methods_of(&mut item).find(|method| method.sig.ident == name);
        method.into_iter().for_each(|method| replace_body(&mut method.block, error.clone()));
    }
    if !has_checked {
        fields::refuse_undeclared(methods_of(&mut item).collect(), errors);
    }
    item.into_token_stream()
}

const TRAIT_HELPER: &str = "a trait's method cannot be a helper, since unchecked code could call it\n\
     help: make it an exchange, by writing a phase as in `&mut Endpoint<Role, Phase>`, and call it with `ch.at_mut::<Phase>()`";

fn methods_of(item: &mut ItemImpl) -> impl Iterator<Item = &mut ImplItemFn> {
    item.items.iter_mut().filter_map(|member| match member {
        ImplItem::Fn(method) => Some(method),
        _ => None,
    })
}

/// Rewrites the methods, and gives the errors of those that cannot be.
fn check(methods: Vec<Checked>, owner: &Owner) -> Vec<(Ident, syn::Error)> {
    let (mut analysed, mut settings, mut failures) = (Vec::new(), Vec::new(), Vec::new());
    for Checked { method, key, settings: own, role } in methods {
        let name = method.sig.ident.clone();
        let parts = Parts {
            attrs: &mut method.attrs,
            signature: &mut method.sig,
            block: &mut method.block,
        };
        match function::analyse(parts, key, Some(owner), role) {
            Ok(method) => {
                analysed.push(method);
                settings.push(own);
            }
            Err(error) => failures.push((name, error)),
        }
    }
    let bundles: Vec<_> =
        analysed.iter().map(|method| function::bundle(method, &analysed)).collect();
    for ((method, bundle), settings) in analysed.into_iter().zip(&bundles).zip(&settings) {
        method.finish(bundle, settings);
    }
    failures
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
