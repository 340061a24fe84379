//! Names that are written as labels are, but are the user's own constants or constructors.

use super::linking::{MemberId, borrower};
use crate::model::{
    carried::Name,
    flow::{EndpointId, Function, Node, Tag, Term},
    role::Role,
};

/// Makes unknown each value and each pattern that is such a name, now that the protocol is known.
/// `role` is that of `endpoint` in the first of `functions`.
pub fn forget_constants(functions: &mut [Function], endpoint: EndpointId, role: &Role) {
    for (index, endpoint) in borrowers(functions, endpoint) {
        let Function { mentions, nodes, .. } = &mut functions[index.0];
        let own = mentions.extract_if(.., |it| {
            it.endpoint == endpoint && it.may_be_other && !role.takes_for_a_label(&it.label)
        });
        let own: Vec<Name> = own.map(|mention| mention.label).collect();
        nodes.iter_mut().filter(|_| !own.is_empty()).for_each(|node| forget_patterns(node, &own));
    }
    let is_label = |name: &str| role.parties.iter().any(|party| party.message(name).is_some());
    for node in functions.iter_mut().flat_map(|function| &mut function.nodes) {
        if let Node::Set { term, .. } | Node::Return { term, .. } = node {
            term.each_mut(&mut |term| forget_unless(term, is_label));
        } else if let Node::Call { arguments, .. } = node {
            arguments.iter_mut().for_each(|argument| {
                argument.term.each_mut(&mut |term| forget_unless(term, is_label))
            });
        }
    }
}

fn forget_unless(term: &mut Term, is_label: impl Fn(&str) -> bool) {
    if matches!(term.head(), Some(Tag::Named(name)) if !is_label(name)) {
        *term = Term::Unknown;
    }
}

/// Each function that has `endpoint` or is lent it, with its own id for the endpoint.
fn borrowers(functions: &[Function], endpoint: EndpointId) -> Vec<(MemberId, EndpointId)> {
    let (mut found, mut next) = (vec![(MemberId(0), endpoint)], 0);
    while let Some(&(caller, endpoint)) = found.get(next) {
        for node in &functions[caller.0].nodes {
            found.extend(borrower(functions, node, endpoint).filter(|it| !found.contains(it)));
        }
        next += 1;
    }
    found
}

/// Makes a test for one of the names `own` say nothing of the value.
fn forget_patterns(node: &mut Node, own: &[Name]) {
    node.retain_tests(|tag| !matches!(tag, Tag::Named(name) if own.contains(name)));
    if matches!(node, Node::Unhandled { if_label: Some(name), .. } if own.contains(name)) {
        *node = Node::GiveUp;
    }
}
