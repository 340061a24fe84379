//! Each `==` that a proof follows must be confirmed by its verdict, so it follows as few as it can.

use super::survival::{Proof, Proved};
use crate::model::{
    carried::Name,
    flow::{Comparison, Function, Node, Term},
};

/// What `decide` says without the comparisons if that is a proof, and otherwise with those that can be
/// confirmed. Their enums are named as they are written, so that is only in the first function's file.
pub fn sparing_comparisons(
    functions: &[Function],
    decide: impl Fn(&[Function]) -> syn::Result<Proof>,
) -> syn::Result<Proof> {
    if functions.iter().all(|function| function.values.comparisons.is_empty()) {
        return decide(functions);
    }
    if let Ok(proof @ Proof { proved: Proved::Surviving, .. }) = decide(&keeping(functions, None)) {
        return Ok(proof);
    }
    let near = keeping(functions, Some(&functions[0].file));
    let comparisons = near.iter().flat_map(|function| &function.values.comparisons);
    Ok(Proof {
        compared: comparisons.filter_map(|it| it.check.clone()).collect(),
        ..decide(&near)?
    })
}

/// `functions`, following nothing that is compared outside `file`, or by a name local to a body.
fn keeping(functions: &[Function], file: Option<&Name>) -> Vec<Function> {
    let mut functions = functions.to_vec();
    for Function { file: own, nodes, values, .. } in &mut functions {
        let is_distant = |it: &mut Comparison| it.check.is_none() || Some(&*own) != file;
        for Comparison { slot, variable, .. } in values.comparisons.extract_if(.., is_distant) {
            for node in &mut *nodes {
                match node {
                    Node::Set { slot: set, term, .. } if *set == slot => *term = Term::Unknown,
                    Node::Split { part, next, .. } if part.slot == slot => {
                        *node = Node::Goto(*next)
                    }
                    _ => {}
                }
            }
            values.parameters.retain(|parameter| parameter.slot != slot);
            if values.lost.iter().all(|known| known.name != variable.name) {
                values.lost.push(variable);
            }
        }
    }
    functions
}
