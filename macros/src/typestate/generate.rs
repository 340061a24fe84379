//! The type that each state becomes.

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::{State, Step};
use crate::{
    host::is_editor,
    model::role::{Role, phase_key},
    syntax,
};

pub(super) struct Generator<'a> {
    pub runtime: &'a TokenTree,
    pub role: &'a Role,
    pub alias: TokenStream,
    /// The type parameters of every state but `End`.
    pub generics: &'a syn::Generics,
}

/// How the payloads of one message appear in a signature. Their types cannot be named from here,
/// so they are parameters, which a bound leaves one way to fill in.
struct Payloads {
    /// `Label(T, U)`, as the protocol writes it.
    signature: String,
    types: Vec<Ident>,
    values: Vec<Ident>,
    carrier: TokenStream,
    bound: TokenStream,
}

impl Generator<'_> {
    pub fn start(&self, states: &[State], phase: &str, phase_type: &TokenStream) -> TokenStream {
        let Self { runtime, role, alias, generics } = self;
        let (declared, arguments, clause) = generics.split_for_impl();
        let (key, name) = (role.fingerprint(), phase_key(phase));
        let first = states.first().map(|state| &state.name).into_iter();
        quote! {
            /// The session is over.
            #[derive(::core::fmt::Debug)]
            pub struct End(());
            #(impl #declared #first #arguments #clause {
                /// Begins the session.
                pub fn new(endpoint: #runtime::Endpoint<#alias, #phase_type>) -> Self {
                    Self(#runtime::__private::hold::<#runtime::__private::Key<#key>, #runtime::__private::Key<#name>, _, _, _>(endpoint))
                }
            })*
        }
    }

    fn peer(&self, state: &State) -> Literal {
        Literal::usize_unsuffixed(self.role.peer_id(&state.peer).unwrap_or(0))
    }

    /// The enum of the messages of `state`.
    fn messages(&self, state: &State) -> TokenStream {
        let (Self { runtime, alias, .. }, peer) = (self, self.peer(state));
        match state.sends {
            true => quote!(<#alias as #runtime::Role>::Sends),
            false => quote!(<#alias as #runtime::__private::Hears<#peer>>::Messages),
        }
    }

    fn payloads(&self, label: &Ident, state: &State) -> Option<Payloads> {
        let Self { runtime, role, .. } = self;
        let party = if state.sends { role.own() } else { role.peer(&state.peer)? };
        let message = party.message(&label.to_string())?;
        let count = message.payloads.len();
        let types: Vec<Ident> = (0..count).map(|index| format_ident!("{label}{index}")).collect();
        let (key, messages) = (syntax::label_key(label), self.messages(state));
        let carrier = quote!(#runtime::__private::Carries<#key, (#(#types,)*)>);
        let value = |index: usize| match message.fields.get(index) {
            Some(name) => format_ident!("{}", &**name, span = Span::mixed_site()),
            None => format_ident!("payload{index}"),
        };
        Some(Payloads {
            signature: message.to_string(),
            values: (0..count).map(value).collect(),
            bound: if count == 0 { quote!() } else { quote!(#messages: #carrier,) },
            carrier: if count == 0 {
                quote!(#messages::#label)
            } else {
                quote!(<#messages as #carrier>)
            },
            types,
        })
    }

    pub fn state(&self, state: &State) -> TokenStream {
        let Self { runtime, alias, .. } = self;
        let State { attrs, name, .. } = state;
        let (declared, arguments, clause) = self.generics.split_for_impl();
        let steps: Vec<_> = state
            .steps
            .iter()
            .filter_map(|step| Some((step, self.payloads(&step.label, state)?)))
            .collect();
        let methods =
            if state.sends { self.sends(state, &steps) } else { self.receive(state, &steps) };
        let mentions = is_editor().then(|| self.mentions(state));
        let doc = attrs
            .is_empty()
            .then_some(if state.sends { "A state that sends." } else { "A state that receives." })
            .into_iter();
        quote! {
            #(#attrs)*
            #(#[doc = #doc])*
            #[derive(::core::fmt::Debug)]
            #[must_use = "dropping a state ends its session with an error"]
            pub struct #name #declared (#runtime::__private::Held<#alias, #name #arguments>) #clause;
            #methods
            #mentions
        }
    }

    /// Uses the labels of `state`, so that an editor finds and renames them there.
    fn mentions(&self, state: &State) -> TokenStream {
        let (messages, labels) = (self.messages(state), state.steps.iter().map(|step| &step.label));
        quote! {
            const _: fn(#messages) = |message| {
                type Message = #messages;
                #(if let Message::#labels { .. } = message {})*
            };
        }
    }

    fn type_of(&self, state: &Ident) -> TokenStream {
        let (_, arguments, _) = self.generics.split_for_impl();
        if state == "End" { quote!(#state) } else { quote!(#state #arguments) }
    }

    fn enter(&self, next: &Ident) -> TokenStream {
        let runtime = self.runtime;
        if next == "End" {
            quote!(End(()))
        } else {
            quote!(#next(#runtime::__private::moved_on(held)))
        }
    }

    fn sends(&self, state: &State, steps: &[(&Step, Payloads)]) -> TokenStream {
        let (runtime, name, peer) = (self.runtime, &state.name, self.peer(state));
        let methods = steps.iter().map(|(Step { attrs, label, next }, Payloads { signature, types, values, carrier, bound })| {
            let (method, enter, next) = (method_name(label), self.enter(next), self.type_of(next));
            let doc = format!("Sends `{signature}`.");
            let message = if types.is_empty() { carrier.clone() } else { quote!(#carrier::pack((#(#values,)*))) };
            quote! {
                #[doc = #doc]
                #[doc = ""]
                #(#attrs)*
                pub async fn #method<#(#types),*>(self, #(#values: #types),*) -> ::core::result::Result<#next, #runtime::Error>
                where #bound
                {
                    let mut held = self.0;
                    #runtime::__private::send_held::<#peer, _, _>(#message, &mut held).await?;
                    ::core::result::Result::Ok(#enter)
                }
            }
        });
        let (declared, arguments, clause) = self.generics.split_for_impl();
        quote!(impl #declared #name #arguments #clause { #(#methods)* })
    }

    fn receive(&self, state: &State, steps: &[(&Step, Payloads)]) -> TokenStream {
        let runtime = self.runtime;
        let name = &state.name;
        let peer = self.peer(state);
        let messages = self.messages(state);
        let outcome = format_ident!("After{name}");
        let generics: Vec<&Ident> =
            steps.iter().flat_map(|(_, payloads)| &payloads.types).collect();
        let bounds = steps.iter().map(|(_, payloads)| &payloads.bound);
        let variants =
            steps.iter().map(|(Step { attrs, label, next }, Payloads { signature, types, .. })| {
                let doc = format!("`{signature}`, then the next state.");
                let next = self.type_of(next);
                quote!(#[doc = #doc] #[doc = ""] #(#attrs)* #label(#(#types,)* #next))
            });
        let (declared, arguments, clause) = self.generics.split_for_impl();
        let (turbofish, none) = (arguments.as_turbofish(), syn::Generics::default());
        // The outcome has the states' parameters only if it can hold a state that has them.
        let held =
            if steps.iter().all(|(step, _)| step.next == "End") { &none } else { self.generics };
        let held_clause = &held.where_clause;
        let held_names = held.type_params().map(|ty| &ty.ident);
        let held = held.params.iter();
        let arms = steps.iter().map(|(Step { label, next, .. }, Payloads { types, values, carrier, .. })| {
            let enter = self.enter(next);
            let unpack = (!types.is_empty()).then(|| {
                quote!(let (#(#values,)*) = #carrier::unpack(message).unwrap_or_else(|| #runtime::__private::ruled_out());)
            });
            quote!(__Message #turbofish::#label { .. } => { #unpack #outcome::#label(#(#values,)* #enter) })
        });
        let doc = format!("What [`{name}::recv`] received.");
        quote! {
            #[doc = #doc]
            #[derive(::core::fmt::Debug)]
            #[must_use = "dropping a state ends its session with an error"]
            pub enum #outcome<#(#held,)* #(#generics),*> #held_clause { #(#variants,)* }

            impl #declared #name #arguments #clause {
                /// Waits until the next message has arrived, so that `recv` gives it at once.
                /// Cancelling this, as `timeout` and `select!` do, loses nothing.
                pub async fn until_ready(&mut self) -> ::core::result::Result<(), #runtime::Error> {
                    #runtime::__private::wait_held::<#peer, _, _>(&mut self.0, ::core::panic::Location::caller()).await
                }

                /// Waits for the next message. Cancelling this drops the state, and so gives up.
                /// To wait with a limit and try again, call `until_ready` first.
                pub async fn recv<#(#generics),*>(self) -> ::core::result::Result<#outcome<#(#held_names,)* #(#generics),*>, #runtime::Error>
                where #(#bounds)*
                {
                    type __Message #arguments = #messages;
                    let mut held = self.0;
                    let message = #runtime::__private::recv_held::<#peer, _, _>(&mut held, ::core::panic::Location::caller()).await?;
                    ::core::result::Result::Ok(match message {
                        #(#arms)*
                        #[allow(unreachable_patterns)]
                        _ => #runtime::__private::ruled_out(),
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
    syntax::unmapped(&Ident::new(&name, Span::call_site().located_at(label.span())))
}
