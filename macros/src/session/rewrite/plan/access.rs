//! How generated code gets at the real endpoint. The user's name for it is a handle that holds nothing.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::Expr;

use super::{Holders, Planner, Recovery, refused_name};
use crate::{
    carriers::names,
    model::flow::{EndpointId, Mode, Node, NodeId},
    session::{
        graph::Graph,
        infer::{Awaited, Operation, Tables},
        lower::{Body, ExprId, ExprKind},
    },
};

/// Picks the cheapest holder of each endpoint.
///
/// An owned parameter that only sends and receives is held as a bare link. Any other endpoint needs a
/// home, which lets other code have it for a while. Code that needs a home does not compile on a bare
/// link, so nothing rests on this choice but the cost of a build.
pub fn holders(body: &Body, tables: &Tables, graph: &Graph, recovery: Recovery) -> Holders {
    let Tables { endpoints, operations, .. } = tables;
    let is_kept = |&id: &EndpointId| {
        let gives_it = |node: &Node| matches!(node, Node::HandOn { endpoint, .. } | Node::Lend { endpoint, .. } if *endpoint == id);
        endpoints.all[id].is_parameter()
            && endpoints.all[id].mode == Mode::Owned
            && !graph.nodes.iter().any(gives_it)
    };
    let is_plain = |id, operation: &Operation| match operation {
        Operation::Send { .. } | Operation::Flush(_) => is_plain_send(body, tables, id),
        Operation::Receive(_) => shared_receives(body, tables, id).is_empty(),
        _ => false,
    };
    let kept: Vec<EndpointId> = endpoints.ids().filter(is_kept).collect();
    let is_direct = |only: &EndpointId| {
        operations.iter().all(|(id, it)| is_plain(id, it) || !it.endpoints().contains(only))
    };
    let direct = kept
        .iter()
        .copied()
        .filter(|only| kept.len() == 1 && recovery == Recovery::None && is_direct(only))
        .collect();
    let has_a_session =
        |id: &EndpointId| endpoints.all[*id].is_field() || endpoints.all[*id].is_parameter();
    let discarded = endpoints
        .ids()
        .filter(|id| recovery == Recovery::Awaited && has_a_session(id) && is_discarded(graph, *id))
        .collect();
    Holders { kept, direct, discarded, recovery }
}

/// Whether every run replaces the endpoint or hangs up before it does anything else with it.
fn is_discarded(graph: &Graph, id: EndpointId) -> bool {
    let (mut seen, mut pending, mut is_found) =
        (vec![false; graph.nodes.len()], vec![NodeId(0)], false);
    while let Some(at) = pending.pop() {
        match &graph.nodes[at] {
            _ if std::mem::replace(&mut seen[at], true) => {}
            Node::Begin { endpoint, .. } | Node::HangUp { endpoint, .. } if *endpoint == id => {
                is_found = true
            }
            Node::Call { lent, .. } if lent.iter().any(|lending| lending.endpoint == id) => {
                return false;
            }
            node if node.endpoint() == Some(id) => return false,
            node => pending.extend(node.successors()),
        }
    }
    is_found
}

/// Whether the send `id` can be a method call on the endpoint's holder. Such a call borrows the endpoint
/// before its message is computed, and may queue the message before it is polled.
pub fn is_plain_send(body: &Body, tables: &Tables, id: ExprId) -> bool {
    let endpoints = |id| tables.operations.get(id).map(Operation::endpoints).unwrap_or_default();
    let own = endpoints(id);
    matches!(body.parent(id), Some((_, ExprKind::Await(_))))
        && !body.within(id).skip(1).any(|inner| {
            let taken = tables
                .endpoints
                .captures
                .iter()
                .filter(|(by, _)| *by == inner)
                .map(|&(_, endpoint)| endpoint);
            taken.chain(endpoints(inner)).any(|endpoint| own.contains(&endpoint))
        })
}

/// If the receive `id` is a branch of a `select!` with other receives on its endpoint, all of those.
pub fn shared_receives(body: &Body, tables: &Tables, id: ExprId) -> Vec<ExprId> {
    let receive = |future| match tables.operations.unwrapped(future)? {
        (id, Operation::Receive(route)) => Some((id, route.endpoint)),
        _ => None,
    };
    let round = body.ancestors(id).find(|&outer| !tables.operations.is_future(outer));
    let (Some(ExprKind::Select(select)), Some(Awaited::Cancellably), Some((_, own))) =
        (round.map(|outer| &body[outer].kind), Awaited::of(body, id), receive(id))
    else {
        return Vec::new();
    };
    let receives = select.branches.iter().filter_map(|branch| receive(branch.future));
    let same: Vec<ExprId> =
        receives.filter(|&(_, endpoint)| endpoint == own).map(|(id, _)| id).collect();
    if same.len() > 1 && same.contains(&id) { same } else { Vec::new() }
}

/// The real endpoint, as an operation takes it.
#[derive(Clone)]
pub enum Reach {
    Variable(EndpointId),
    /// The endpoint that a helper is lent.
    Loan(EndpointId),
    Field(EndpointId, TokenStream),
    Refused,
}

impl Planner<'_, '_> {
    pub(super) fn access(&self, endpoint: EndpointId) -> Reach {
        let declared = &self.tables.endpoints.all[endpoint];
        match declared.mode {
            _ if declared.is_field() => {
                Reach::Field(endpoint, declared.place().into_token_stream())
            }
            Mode::Helper => Reach::Loan(endpoint),
            Mode::Owned | Mode::Exchange => Reach::Variable(endpoint),
        }
    }

    /// The access of an operation that names `endpoint` at `place`, which may have been refused.
    pub(super) fn access_at(&self, endpoint: EndpointId, place: ExprId) -> Reach {
        if self.tables.operations.refused.contains(&place) {
            Reach::Refused
        } else {
            self.access(endpoint)
        }
    }
}

impl Reach {
    /// The handle of the endpoint that is `written`. A variable is its own.
    pub fn handle(&self, written: &impl ToTokens) -> TokenStream {
        match self {
            Self::Field(..) => quote!(__overtake::handle_of(&#written)),
            Self::Refused => refused_name().into_token_stream(),
            Self::Variable(_) | Self::Loan(_) => written.to_token_stream(),
        }
    }

    pub fn put_handle(&self, written: &mut Expr) {
        if matches!(self, Self::Field(..) | Self::Refused) {
            *written = Expr::Verbatim(self.handle(written));
        }
    }

    /// The variable that has the plainest operations as methods.
    pub fn holder(&self) -> Option<Ident> {
        match *self {
            Self::Variable(endpoint) | Self::Loan(endpoint) => Some(names::open(endpoint)),
            Self::Field(..) | Self::Refused => None,
        }
    }
}

impl ToTokens for Reach {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let holder = self.holder();
        tokens.extend(match *self {
            Self::Variable(_) => quote!(#holder.place()),
            Self::Loan(_) => quote!(&mut #holder),
            Self::Field(endpoint, ref place) => {
                let (home, watch) = (names::home(endpoint), names::watch(endpoint));
                quote!(#home.on(&mut #place, #watch))
            }
            Self::Refused => refused_name().into_token_stream(),
        });
    }
}
