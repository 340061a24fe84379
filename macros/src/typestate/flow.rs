//! Declared states as a control-flow graph, so that they are checked and explained as a function is.

use proc_macro2::{Ident, Span};

use super::{State, Step};
use crate::{
    model::flow::{
        Address, Alternative, Arm, Endpoint, EndpointId, Function, FunctionKey, Manner, Mention,
        Mode, Node, NodeId, Position, ProvedBy, Route, SiteId, Slot, Storage, Tag, Term,
    },
    syntax::{self, Extent},
};

/// The flow of a function that does what the states allow. State `n` begins at node `n`.
pub(super) fn of(name: &Ident, phase: &str, states: &[State]) -> (Function, Vec<Extent>) {
    let (endpoint, slot) = (EndpointId(0), Slot(0));
    let mut nodes = vec![Node::GiveUp; states.len()];
    let mut sites = Vec::new();
    let mut mentions = Vec::new();
    let mut site = |span: Span| {
        sites.push(Extent::from(span));
        SiteId(sites.len() - 1)
    };
    site(name.span());
    let mut addresses = Vec::new();
    for (index, state) in states.iter().enumerate() {
        let mut add = |node| {
            nodes.push(node);
            NodeId(nodes.len() - 1)
        };
        let here = site(state.name.span());
        let (mut sends, peer) = (Vec::new(), &state.peer);
        let route = Route { endpoint, peer: peer.clone() };
        addresses.push(Address { endpoint, peer: peer.clone(), site: here });
        let mut no = add(Node::Unhandled {
            proved_by: ProvedBy::Route(route.clone()),
            term: Term::slot(slot),
            fields: Vec::new(),
            site: here,
            claimed: false,
            if_label: None,
        });
        for Step { label, next, .. } in &state.steps {
            let next = match states.iter().position(|state| state.name == *next) {
                Some(next) => NodeId(next),
                None => add(Node::Return { term: Term::default(), site: site(next.span()) }),
            };
            let site = site(label.span());
            let label = crate::model::carried::Name::from(label.to_string());
            mentions.push(Mention::new(route.clone(), state.sends, label.clone(), site));
            if state.sends {
                sends.push(add(Node::Send {
                    endpoint,
                    peer: peer.clone(),
                    label: Term::tag(Tag::Named(label)),
                    manner: Manner::Send,
                    site,
                    next,
                }));
            } else {
                let pattern = vec![Alternative::tag(Tag::Named(label))];
                no = add(Node::Test { term: Term::slot(slot), pattern, yes: next, no });
            }
        }
        nodes[index] = if state.sends {
            Node::Branch(sends)
        } else {
            Node::Receive {
                endpoint,
                arm: Arm { peer: peer.clone(), enabled: None, into: slot, site: here, next: no },
            }
        };
    }
    let function = Function {
        key: FunctionKey(0),
        name: name.to_string().into(),
        file: syntax::file(name.span()).into(),
        refused: false,
        is_typestate: true,
        bails: false,
        nodes,
        lines: sites.iter().map(|site| syntax::line(site.0)).collect(),
        endpoints: vec![Endpoint {
            name: "".into(),
            phase: phase.into(),
            mode: Mode::Owned,
            storage: Storage::Parameter(Position(0)),
        }],
        may_fail: false,
        values: Default::default(),
        mentions,
        addresses,
    };
    (function, sites)
}
