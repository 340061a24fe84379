//! Names that are written as labels are, but are constants that a trait gives an enum of messages.

use crate::model::{
    flow::{Function, Node, Tag, Term},
    role::Role,
};

/// Makes each value unknown that is made by a name which the protocol of `role` lacks.
pub fn forget_constants(functions: &mut [Function], role: &Role) {
    let is_label = |name: &str| role.parties.iter().any(|party| party.message(name).is_some());
    for node in functions.iter_mut().flat_map(|function| &mut function.nodes) {
        if let Node::Set { term, .. } = node {
            term.each_mut(&mut |term| {
                if matches!(term.head(), Some(Tag::Named(name)) if !is_label(name)) {
                    *term = Term::Unknown;
                }
            });
        }
    }
}
