//! The payloads of a message that can pass between two versions must have the same types.

use overtake_checker::{Kind, Machine, Options, StateId, Verdict};
use proc_macro2::{Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use rustc_hash::FxHashSet;
use syn::Path;

use super::{Resolved, lockstep::shared_steps};
use crate::{
    check::rebuilt,
    model::role::{Message, Role},
    syntax::label_key,
};

/// Has rustc compare the payloads of each message that can pass between the two versions.
pub(super) fn same_payloads(
    runtime: &TokenTree,
    new: &Resolved,
    old: &Resolved,
    options: &Options,
) -> syn::Result<TokenStream> {
    let mut checks = TokenStream::new();
    for (path, role) in [new.role, old.role].into_iter().flatten() {
        let key = role.fingerprint();
        checks.extend(
            quote!(let _ = #runtime::__private::is_role::<#runtime::__private::Key<#key>, #path>;),
        );
    }
    let (Some((new_path, new_role)), Some((old_path, old_role))) = (new.role, old.role) else {
        return Ok(checks);
    };
    let steps = shared_steps(&new.machine, &old.machine).into_iter();
    // A message that both versions exchange in step can certainly pass. Only the others need the checker.
    let in_step: FxHashSet<_> =
        steps.map(|step| Passing::at(&new.machine, step.from.0, step.label)).collect();
    let sends = |path: &Path| quote!(<#path as #runtime::Role>::Sends);
    let mut directions = vec![(
        Kind::Send,
        None,
        [sends(new_path), sends(old_path)],
        new_role.own(),
        old_role.own(),
    )];
    for peer in new_role.all_peers() {
        let name = new_role.names_peers().then(|| peer.name.clone());
        let hears = |path: &Path, role: &Role| {
            let id = Literal::usize_unsuffixed(role.peer_id(&name).unwrap_or(0));
            quote!(<#path as #runtime::__private::Hears<#id>>::Messages)
        };
        let enums = [hears(new_path, new_role), hears(old_path, old_role)];
        let sender = new_role.names_peers().then_some(&*peer.name);
        directions.extend(
            old_role.peer(&name).map(|before| (Kind::Receive, sender, enums, peer, before)),
        );
    }
    for (kind, sender, enums, ours, theirs) in directions {
        for message in &ours.sends {
            let Some(before) = theirs.message(&message.label) else { continue };
            let label = &*message.label;
            if message.payloads.is_empty() && before.payloads.is_empty() {
                continue;
            }
            let passing = Passing { kind, sender, label };
            if !in_step.contains(&passing) && !can_pass(passing, new, old, options) {
                continue;
            }
            let problem = format!(
                "`{}` cannot stand in for `{}`: `{message}` has other payload types than `{before}`",
                new.name, old.name
            );
            if message.payloads.len() != before.payloads.len() {
                checks.extend(new.extent.error(problem).into_compile_error());
                continue;
            }
            if let Some(field) = moved_field(message, before) {
                checks.extend(new.extent.error(format!(
                    "`{}` cannot stand in for `{}`: `{field}` has another place in `{message}` than in `{before}`\nnote: on the wire, fields have an order and no names",
                    new.name, old.name
                )).into_compile_error());
                continue;
            }
            let (key, problem) = (label_key(label), problem.replace('{', "{{").replace('}', "}}"));
            let [ours, theirs] = enums
                .each_ref()
                .map(|messages| quote!(#runtime::__private::payloads::<#key, #messages, _>()));
            let call = quote_spanned!(Span::call_site().located_at(new.extent.1)=> compare((#ours, #theirs)));
            checks.extend(quote!({
                #[diagnostic::on_unimplemented(message = #problem, label = "the payloads differ")]
                trait SamePayloads {}
                #[diagnostic::do_not_recommend]
                impl<P> SamePayloads for (P, P) {}
                fn compare(_: impl SamePayloads) {}
                #call;
            }));
        }
    }
    Ok(quote!(let _ = || { #checks };))
}

/// A field that both versions have, at different positions.
fn moved_field<'a>(new: &'a Message, old: &Message) -> Option<&'a str> {
    let mut pairs = new.fields.iter().zip(&old.fields);
    pairs
        .find(|(ours, theirs)| ours != theirs && old.fields.contains(ours))
        .map(|(ours, _)| &**ours)
}

/// A message, as far as its payloads depend on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Passing<'a> {
    kind: Kind,
    /// The peer that it is received from, if that has a name.
    sender: Option<&'a str>,
    label: &'a str,
}

impl<'a> Passing<'a> {
    fn at(machine: &'a Machine, state: StateId, label: &'a str) -> Self {
        let kind = machine.kind(state);
        Self { kind, sender: machine.peer(state).filter(|_| kind == Kind::Receive), label }
    }
}

/// A message can pass unless the new version is still a subtype with that message renamed.
fn can_pass(passing: Passing, new: &Resolved, old: &Resolved, options: &Options) -> bool {
    let renamed = rebuilt(
        &new.machine,
        |_| None,
        |state, name| {
            let is_it = Passing::at(&new.machine, state, name) == passing;
            vec![if is_it { "_" } else { name }.to_owned()]
        },
    );
    !renamed.is_ok_and(|renamed| {
        matches!(overtake_checker::check(&renamed, &old.machine, options), Verdict::Subtype(_))
    })
}
