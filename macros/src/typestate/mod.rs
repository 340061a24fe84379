//! `#[session(Role)]` on a module: a declared machine, checked like a function, whose states
//! become types.
//!
//! The module goes through the role's carrier whole, since the methods depend on the payloads.

mod flow;
mod generate;

use generate::Generator;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{
    Attribute, Expr, GenericParam, Generics, Ident, Item, ItemEnum, ItemMod, Path, ext::IdentExt,
    parse::ParseStream, parse_quote,
};

use crate::{
    carriers::{AsLiteral, role_path},
    check,
    model::{
        flow::{EndpointId, PeerName},
        role::Role,
        settings::Settings,
        text::either,
    },
    syntax::{Errors, Extent, unlisted, without_arguments},
    tokens::names_in,
};

struct State {
    attrs: Vec<Attribute>,
    name: Ident,
    generics: Generics,
    sends: bool,
    peer: PeerName,
    steps: Vec<Step>,
}

struct Step {
    attrs: Vec<Attribute>,
    label: Ident,
    next: Ident,
}

pub fn request(
    module: &ItemMod,
    role: &Path,
    phase: Option<&Path>,
    settings: &Settings,
) -> TokenStream {
    let (settings, carrier) = (settings.literal(), without_arguments(role));
    quote!(#carrier! { typestates #settings (#role) (#phase) #module })
}

fn direction(attr: &Attribute) -> Option<bool> {
    [("send", true), ("recv", false)]
        .into_iter()
        .find(|(name, _)| attr.path().is_ident(name))
        .map(|(_, sends)| sends)
}

pub fn without_states(mut module: ItemMod) -> TokenStream {
    take_states(&mut module, &mut Errors::default());
    module.into_token_stream()
}

fn take_states(module: &mut ItemMod, errors: &mut Errors) -> Vec<State> {
    let mut states = Vec::new();
    if let Some((_, items)) = &mut module.content {
        items.retain(|item| match item {
            Item::Enum(declared) if declared.attrs.iter().any(|attr| direction(attr).is_some()) => {
                states.push(state(declared, errors));
                false
            }
            _ => true,
        });
    }
    if states.is_empty() {
        errors.add(
            module.ident.span(),
            "this module declares no state, such as `#[send] enum Start { Hello = End }`",
        );
    }
    for (index, state) in states.iter().enumerate() {
        if state.name == "End" || states[..index].iter().any(|earlier| earlier.name == state.name) {
            errors
                .add(state.name.span(), format!("there is already a state named `{}`", state.name));
        }
        for Step { next, .. } in &state.steps {
            if next != "End" && states.iter().all(|state| state.name != *next) {
                let names =
                    states.iter().map(|state| state.name.to_string()).chain(["End".to_owned()]);
                errors.add(
                    next.span(),
                    format!("unknown state `{next}`; expected {}", either(names)),
                );
            }
        }
    }
    let names: Vec<Ident> = states.iter().map(|state| state.name.clone()).collect();
    for state in &mut states {
        state.steps.retain(|step| step.next == "End" || names.contains(&step.next));
    }
    states
}

fn state(declared: &ItemEnum, errors: &mut Errors) -> State {
    let (directions, attrs): (Vec<_>, Vec<_>) =
        declared.attrs.iter().cloned().partition(|attr| direction(attr).is_some());
    if let Some(second) = directions.get(1) {
        errors.add(Extent::of(second), "a state either sends or receives");
    }
    if declared.variants.is_empty() {
        errors.add(declared.ident.span(), "a state has at least one `Label = NextState`");
    }
    let mut steps: Vec<Step> = Vec::new();
    for variant in &declared.variants {
        let next = match &variant.discriminant {
            Some((_, Expr::Path(next))) if variant.fields.is_empty() => next.path.get_ident(),
            _ => None,
        };
        match next {
            None => errors.add(
                Extent::of(variant),
                "expected `Label = NextState`; payloads come from the protocol",
            ),
            Some(_) if steps.iter().any(|step| step.label == variant.ident) => {
                errors.add(
                    variant.ident.span(),
                    format!("`{}` is in this state twice", variant.ident),
                );
            }
            Some(next) => steps.push(Step {
                attrs: variant.attrs.clone(),
                label: variant.ident.clone(),
                next: next.clone(),
            }),
        }
    }
    for attr in attrs
        .iter()
        .chain(steps.iter().flat_map(|step| &step.attrs))
        .filter(|attr| !attr.path().is_ident("doc"))
    {
        errors.add(Extent::of(attr), "only doc comments can go on states and their steps");
    }
    let peer = match &directions[0].meta {
        syn::Meta::Path(_) => None,
        other => directions[0]
            .parse_args::<Ident>()
            .map_err(|_| {
                errors
                    .add(Extent::of(other), "expected the name of a role, as in `#[send(Server)]`")
            })
            .ok(),
    };
    State {
        attrs,
        peer: peer.map(|peer| peer.unraw().to_string().into()),
        name: declared.ident.clone(),
        generics: declared.generics.clone(),
        sends: direction(&directions[0]) == Some(true),
        steps,
    }
}

/// The parameters that all the states declare, for a role such as `cell::Client<T>`.
fn generics(states: &[State], role: &Path, errors: &mut Errors) -> Generics {
    let Some(first) = states.iter().find(|state| !state.generics.params.is_empty()) else {
        return Generics::default();
    };
    let (written, mut generics) = (names_in(role.to_token_stream()), first.generics.clone());
    let is_in_role = |parameter: &&GenericParam| matches!(parameter, GenericParam::Type(ty) if written.contains(&ty.ident));
    if let Some(other) = generics.params.iter().find(|parameter| !is_in_role(parameter)) {
        errors.add(Extent::of(other), "a state can be generic only over types of its role, as in `#[session(my_protocol::Client<T>)]`");
        return Generics::default();
    }
    let text = |generics: &Generics| {
        (
            generics.to_token_stream().to_string(),
            generics.where_clause.to_token_stream().to_string(),
        )
    };
    if let Some(other) = states.iter().find(|state| text(&state.generics) != text(&generics)) {
        errors.add(
            other.name.span(),
            format!("give `{}` the same parameters and bounds as `{}`", other.name, first.name),
        );
    }
    let names: Vec<Ident> = generics.type_params().map(|ty| ty.ident.clone()).collect();
    let lasting = names.iter().map(|name| -> syn::WherePredicate { parse_quote!(#name: 'static) });
    generics.make_where_clause().predicates.extend(lasting);
    generics
}

/// Goes on with what the carrier of `role` has brought.
pub fn resume(runtime: &TokenTree, role: &Role, input: ParseStream) -> syn::Result<TokenStream> {
    let (settings, path, phase);
    (settings, path) = (Settings::take(input)?, role_path(input)?);
    syn::parenthesized!(phase in input);
    let phase = if phase.is_empty() { parse_quote!(#runtime::Start) } else { phase.parse()? };
    Ok(expand(runtime, role, &settings, (&path, &phase), input.parse()?))
}

fn expand(
    runtime: &TokenTree,
    role: &Role,
    settings: &Settings,
    (path, phase): (&Path, &Path),
    mut module: ItemMod,
) -> TokenStream {
    let mut errors = Errors::default();
    let states = take_states(&mut module, &mut errors);
    let generics = generics(&states, path, &mut errors);
    let (_, arguments, _) = generics.split_for_impl();
    let start = phase.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
    if !role.has_phase(&start) && !role.turns.is_empty() {
        errors.add(Extent::of(phase), format!("`{}` has no phase named `{start}`", role.protocol));
    }
    if errors.is_empty() {
        let (function, sites) = flow::of(&module.ident, &start, &states);
        let unknown = check::unknown_labels(&function, EndpointId(0), role);
        let verdict = check::verdict(&[function], EndpointId(0), role, settings);
        errors = Errors::at_sites(unknown.into_iter().chain(verdict.err()), &sites);
    }
    // The role is named beside the module, where its path means what the user meant.
    let alias = format_ident!("__overtake_role_of_{}", module.ident);
    let generator =
        Generator { runtime, role, alias: quote!(super::#alias #arguments), generics: &generics };
    let phase_alias = format_ident!("__overtake_phase_of_{}", module.ident);
    let mut items = generator.start(&states, &start, &quote!(super::#phase_alias));
    items.extend(states.iter().map(|state| generator.state(state)));
    if let Some((_, content)) = &mut module.content {
        content.push(Item::Verbatim(items));
    }
    module.attrs.push(parse_quote!(#[allow(dead_code, private_interfaces)]));
    let unlisted = unlisted();
    quote! {
        #errors
        #unlisted
        #[allow(non_camel_case_types)]
        type #alias #arguments = #path;
        #unlisted
        #[allow(non_camel_case_types, dead_code)]
        type #phase_alias = #phase;
        #module
    }
}
