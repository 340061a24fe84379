//! What the run-time monitor follows. A label is its position among its sender's, sorted.

use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::quote;

use super::ast::Message;
use crate::model::role::{Role, Side};

fn position<T: Ord>(sorted: &[T], label: &T) -> Literal {
    Literal::usize_unsuffixed(sorted.partition_point(|earlier| earlier < label))
}

/// The constants of `Declared` for `role`, which is one of `roles`.
pub fn constants(runtime: &TokenTree, role: &Role, roles: &[Role]) -> TokenStream {
    let sorted = role.parties.iter().map(|party| {
        let mut labels: Vec<&str> = party.labels().map(|label| &**label).collect();
        labels.sort_unstable();
        labels
    });
    let sorted: Vec<_> = sorted.collect();
    let turns = role.turns.iter().enumerate().map(|(index, turn)| {
        let rests = index == 0 || role.phases.iter().any(|phase| phase.turn.0 == index);
        let (messages, sends) = (&role.parties[turn.sender].sends, turn.sender == role.side);
        let mut steps: Vec<_> =
            turn.transitions.iter().map(|step| (&*messages[step.message].label, step.to)).collect();
        steps.sort_unstable();
        let labels = steps.iter().map(|step| step.0);
        let numbers = steps.iter().map(|(label, next)| {
            let (label, next) = (position(&sorted[turn.sender], label), Literal::usize_unsuffixed(next.0));
            quote!((#label, #next))
        });
        quote!(#runtime::__private::Turn { sends: #sends, rests: #rests, labels: &[#(#labels),*], steps: &[#(#numbers),*] })
    });
    let peers = role.names_peers().then(|| {
        let groups = groups_without(role.side, roles);
        let peers = role.peers.iter().map(|&peer| {
            let (name, labels) = (&*role.parties[peer].name, &sorted[peer]);
            let group = Literal::usize_unsuffixed(groups[peer].0);
            quote!(#runtime::__private::Peer { name: #name, labels: &[#(#labels),*], group: #group })
        });
        let of_turns = role.turns.iter().map(|turn| position(&role.peers, &role.other_in(turn)));
        quote! {
            const PEERS: &'static [#runtime::__private::Peer] = &[#(#peers),*];
            const PEER_OF_TURN: &'static [u8] = &[#(#of_turns),*];
        }
    });
    let abort = role.turns.iter().position(|turn| turn.aborts).map(|turn| {
        let turn = Literal::usize_unsuffixed(turn);
        quote!(const ABORT: ::core::option::Option<#runtime::__private::TurnId> = ::core::option::Option::Some(#runtime::__private::TurnId(#turn));)
    });
    let mut barriers = Vec::new();
    for (index, turn) in role.turns.iter().enumerate() {
        for step in turn.transitions.iter().filter(|step| step.barrier) {
            let label = position(
                &sorted[turn.sender],
                &&*role.parties[turn.sender].sends[step.message].label,
            );
            let index = Literal::usize_unsuffixed(index);
            barriers.push(quote!((#index, #label)));
        }
    }
    let barriers = (!barriers.is_empty())
        .then(|| quote!(const BARRIERS: &'static [(u32, u32)] = &[#(#barriers),*];));
    let (protocol, name) = (&*role.protocol, &*role.own().name);
    let only_peer = role.peer(&None).map_or("", |peer| &peer.name);
    quote! {
        const NAMES: #runtime::__private::Names =
            #runtime::__private::Names { protocol: #protocol, role: #name, only_peer: #only_peer };
        const TURNS: &'static [#runtime::__private::Turn] = &[#(#turns),*];
        #peers
        #abort
        #barriers
    }
}

/// For each role, the first role that a path of messages joins it to without passing through `absent`.
fn groups_without(absent: Side, roles: &[Role]) -> Vec<Side> {
    let mut groups: Vec<Option<Side>> = vec![None; roles.len()];
    groups[absent] = Some(absent);
    for first in roles.iter().map(|role| role.side) {
        let mut pending = vec![first];
        while let Some(side) = pending.pop() {
            if groups[side].is_none() {
                groups[side] = Some(first);
                pending.extend(&roles[side.0].peers);
            }
        }
    }
    groups.into_iter().flatten().collect()
}

/// The items of `Message`, for an enum of `messages`.
pub fn labels(runtime: &TokenTree, messages: &[&Message]) -> TokenStream {
    let mut sorted: Vec<String> =
        messages.iter().map(|message| message.label.to_string()).collect();
    sorted.sort_unstable();
    let labels = messages.iter().map(|message| &message.label);
    let ids = labels.clone().map(|label| position(&sorted, &label.to_string()));
    quote! {
        const LABELS: &'static [&'static str] = &[#(#sorted),*];
        #[inline]
        fn label_id(&self) -> #runtime::__private::LabelId {
            match *self { #(Self::#labels { .. } => #runtime::__private::LabelId(#ids),)* }
        }
    }
}
