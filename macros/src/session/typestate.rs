//! `#[session(Role)]` on a module: a declared machine, checked like a function, whose states
//! become types.
//!
//! The module goes through the role's carrier whole, since the methods depend on the payloads.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Attribute, Expr, Ident, Item, ItemEnum, ItemMod, Path, parse_quote};

use super::Settings;
use crate::{
    carried::Carried,
    check,
    flow::{Alternative, EndpointId, Function, Mention, Node, NodeId, SiteId, Slot, Tag, Term},
    role::Role,
    syntax::{self, Errors, Extent, either},
};

struct State {
    attrs: Vec<Attribute>,
    name: Ident,
    sends: bool,
    steps: Vec<Step>,
}

struct Step {
    attrs: Vec<Attribute>,
    label: Ident,
    next: Ident,
}

pub fn request(module: &ItemMod, role: &Path, settings: &Settings) -> TokenStream {
    let settings = settings.literal();
    quote!(#role! { typestates #settings (#role) #module })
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
    if declared.variants.is_empty() || !declared.generics.params.is_empty() {
        errors.add(
            declared.ident.span(),
            "a state has no generics, and at least one `Label = NextState`",
        );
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
    State {
        attrs,
        name: declared.ident.clone(),
        sends: direction(&directions[0]) == Some(true),
        steps,
    }
}

/// The flow of a function that does what the states allow. State `n` begins at node `n`.
fn flow(name: &Ident, states: &[State]) -> (Function, Vec<Extent>) {
    let (endpoint, slot) = (EndpointId(0), Slot(0));
    let (mut nodes, mut sites, mut mentions) =
        (vec![Node::GiveUp; states.len()], Vec::new(), Vec::new());
    let mut site = |span: Span| {
        sites.push(Extent::from(span));
        SiteId(sites.len() - 1)
    };
    site(name.span());
    for (index, state) in states.iter().enumerate() {
        let mut add = |node| {
            nodes.push(node);
            NodeId(nodes.len() - 1)
        };
        let here = site(state.name.span());
        let mut sends = Vec::new();
        let mut no = add(Node::Unhandled {
            endpoint,
            message: Term::slot(slot),
            site: here,
            claimed: false,
        });
        for Step { label, next, .. } in &state.steps {
            let next = match states.iter().position(|state| state.name == *next) {
                Some(next) => NodeId(next),
                None => add(Node::Return { term: Term::default(), site: site(next.span()) }),
            };
            let (site, label) = (site(label.span()), crate::carried::Name::from(label.to_string()));
            mentions.push(Mention { endpoint, sent: state.sends, label: label.clone(), site });
            if state.sends {
                sends.push(add(Node::Send {
                    endpoint,
                    label: Term::tag(Tag::Named(label)),
                    site,
                    next,
                }));
            } else {
                let pattern = vec![Alternative { tags: vec![Tag::Named(label)], total: true }];
                no = add(Node::Test { term: Term::slot(slot), pattern, yes: next, no });
            }
        }
        nodes[index] = if state.sends {
            Node::Branch(sends)
        } else {
            Node::Receive { endpoint, into: slot, site: here, next: no }
        };
    }
    let function = Function {
        key: super::function::key(name),
        name: name.to_string().into(),
        file: syntax::file(name.span()).into(),
        refused: false,
        nodes,
        lines: sites.iter().map(|site| syntax::line(site.0)).collect(),
        loans: Vec::new(),
        flags: Vec::new(),
        lost: Vec::new(),
        mentions,
    };
    (function, sites)
}

pub fn expand(
    runtime: &TokenTree,
    role: &Role,
    settings: &Settings,
    path: &Path,
    mut module: ItemMod,
) -> TokenStream {
    let mut errors = Errors::default();
    let states = take_states(&mut module, &mut errors);
    if errors.is_empty() {
        let (function, sites) = flow(&module.ident, &states);
        errors = check::unknown_labels(&function, EndpointId(0), role, &sites);
        if let Err(error) =
            check::verdict(&[function], EndpointId(0), role, &settings.options(), &sites)
        {
            errors.push(error);
        }
    }
    // The role is named beside the module, where its path means what the user meant.
    let alias = format_ident!("__overtake_role_of_{}", module.ident);
    let generator = Generator { runtime, role, alias: quote!(super::#alias) };
    let mut items = generator.start(&states);
    items.extend(states.iter().map(|state| generator.state(state)));
    if let Some((_, content)) = &mut module.content {
        content.push(Item::Verbatim(items));
    }
    module.attrs.push(parse_quote!(#[allow(dead_code, private_interfaces)]));
    quote! {
        #errors
        #[allow(non_camel_case_types)]
        type #alias = #path;
        #module
    }
}

struct Generator<'a> {
    runtime: &'a TokenTree,
    role: &'a Role,
    alias: TokenStream,
}

/// How the payloads of one message appear in a signature. Their types cannot be named from here,
/// so they are parameters, which a bound leaves one way to fill in.
struct Payloads {
    types: Vec<Ident>,
    values: Vec<Ident>,
    carrier: TokenStream,
    bound: TokenStream,
}

impl Generator<'_> {
    fn start(&self, states: &[State]) -> TokenStream {
        let Self { runtime, role, alias } = self;
        let key = role.fingerprint();
        let first = states.first().map(|state| &state.name).into_iter();
        quote! {
            /// The session is over.
            #[derive(::core::fmt::Debug)]
            pub struct End(());
            #(impl #first {
                /// Begins the session.
                pub fn new(endpoint: #runtime::Endpoint<#alias>) -> Self {
                    Self(#runtime::plumbing::Held::new(#runtime::plumbing::open::<#runtime::plumbing::Key<#key>, _>(endpoint)))
                }
            })*
        }
    }

    fn payloads(&self, label: &Ident, sent: bool) -> Option<Payloads> {
        let Self { runtime, role, alias } = self;
        let (party, messages) =
            if sent { (role.own(), quote!(Sends)) } else { (role.peer(), quote!(Receives)) };
        let count = party.message(&label.to_string())?.payloads.len();
        let types: Vec<Ident> = (0..count).map(|index| format_ident!("{label}{index}")).collect();
        let (key, messages) = (
            syntax::fingerprint(&label.to_string()),
            quote!(<#alias as #runtime::Role>::#messages),
        );
        let carrier = quote!(#runtime::plumbing::Carries<#key, (#(#types,)*)>);
        Some(Payloads {
            values: (0..count).map(|index| format_ident!("payload{index}")).collect(),
            bound: if count == 0 { quote!() } else { quote!(#messages: #carrier,) },
            carrier: if count == 0 {
                quote!(#messages::#label)
            } else {
                quote!(<#messages as #carrier>)
            },
            types,
        })
    }

    fn state(&self, state: &State) -> TokenStream {
        let Self { runtime, alias, .. } = self;
        let State { attrs, name, .. } = state;
        let steps: Vec<_> = state
            .steps
            .iter()
            .filter_map(|step| Some((step, self.payloads(&step.label, state.sends)?)))
            .collect();
        let methods =
            if state.sends { self.sends(name, &steps) } else { self.receive(name, &steps) };
        let doc = attrs
            .is_empty()
            .then_some(if state.sends { "A state that sends." } else { "A state that receives." })
            .into_iter();
        quote! {
            #(#attrs)*
            #(#[doc = #doc])*
            #[derive(::core::fmt::Debug)]
            #[must_use = "dropping a state ends its session with an error"]
            pub struct #name(#runtime::plumbing::Held<#alias, #name>);
            #methods
        }
    }

    fn enter(&self, next: &Ident) -> TokenStream {
        let runtime = self.runtime;
        if next == "End" {
            quote!(End(()))
        } else {
            quote!(#next(#runtime::plumbing::Held::new(open)))
        }
    }

    fn sends(&self, name: &Ident, steps: &[(&Step, Payloads)]) -> TokenStream {
        let runtime = self.runtime;
        let methods = steps.iter().map(|(Step { attrs, label, next }, Payloads { types, values, carrier, bound })| {
            let (method, enter) = (method_name(label), self.enter(next));
            let signature = self.role.own().message(&label.to_string()).map(ToString::to_string).unwrap_or_default();
            let doc = format!("Sends `{signature}`.");
            let message = if types.is_empty() { carrier.clone() } else { quote!(#carrier::pack((#(#values,)*))) };
            quote! {
                #[doc = #doc]
                #[doc = ""]
                #(#attrs)*
                pub async fn #method<#(#types),*>(self, #(#values: #types),*) -> ::core::result::Result<#next, #runtime::Error>
                where #bound
                {
                    let mut open = #runtime::plumbing::release(self.0);
                    #runtime::plumbing::send(#message, &mut open).await?;
                    ::core::result::Result::Ok(#enter)
                }
            }
        });
        quote!(impl #name { #(#methods)* })
    }

    fn receive(&self, name: &Ident, steps: &[(&Step, Payloads)]) -> TokenStream {
        let Self { runtime, alias, .. } = self;
        let outcome = format_ident!("After{name}");
        let generics: Vec<&Ident> =
            steps.iter().flat_map(|(_, payloads)| &payloads.types).collect();
        let bounds = steps.iter().map(|(_, payloads)| &payloads.bound);
        let variants = steps.iter().map(|(Step { attrs, label, next }, Payloads { types, .. })| {
            let signature = self
                .role
                .peer()
                .message(&label.to_string())
                .map(ToString::to_string)
                .unwrap_or_default();
            let doc = format!("`{signature}`, then the next state.");
            quote!(#[doc = #doc] #[doc = ""] #(#attrs)* #label(#(#types,)* #next))
        });
        let arms = steps.iter().map(|(Step { label, next, .. }, Payloads { types, values, carrier, .. })| {
            let enter = self.enter(next);
            let unpack = (!types.is_empty()).then(|| {
                quote!(let (#(#values,)*) = #carrier::unpack(message).unwrap_or_else(|| #runtime::plumbing::ruled_out());)
            });
            quote!(Message::#label { .. } => { #unpack #outcome::#label(#(#values,)* #enter) })
        });
        let doc = format!("What [`{name}::recv`] received.");
        quote! {
            #[doc = #doc]
            #[derive(::core::fmt::Debug)]
            #[must_use = "dropping a state ends its session with an error"]
            pub enum #outcome<#(#generics),*> { #(#variants,)* }

            impl #name {
                /// Waits for the next message. Cancelling this drops the state, and so gives up.
                pub async fn recv<#(#generics),*>(self) -> ::core::result::Result<#outcome<#(#generics),*>, #runtime::Error>
                where #(#bounds)*
                {
                    type Message = <#alias as #runtime::Role>::Receives;
                    let mut open = #runtime::plumbing::release(self.0);
                    let message = #runtime::plumbing::recv(&mut open).await?;
                    ::core::result::Result::Ok(match message {
                        #(#arms)*
                        #[allow(unreachable_patterns)]
                        _ => #runtime::plumbing::ruled_out(),
                    })
                }
            }
        }
    }
}

/// `send_` and the label in snake case. The prefix keeps it from being a keyword, or `new`.
fn method_name(label: &Ident) -> Ident {
    let letters: Vec<char> = label.to_string().chars().collect();
    let mut name = String::from("send");
    for (index, letter) in letters.iter().enumerate() {
        let after_word = index == 0 || !letters[index - 1].is_uppercase();
        let before_word = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && (after_word || before_word) && !name.ends_with('_') {
            name.push('_');
        }
        name.extend(letter.to_lowercase());
    }
    Ident::new(&name, Span::call_site().located_at(label.span()))
}
