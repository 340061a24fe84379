//! The third pass: from the tree and its tables to a control-flow graph.
//!
//! [`walk`] goes through the tree and says what happens. [`builder`] writes that down, and knows no syntax.

mod builder;
mod walk;

pub use walk::graph;

use super::lower::ExprId;
use crate::{
    model::flow::{Address, Exit, Mention, Node, Values},
    syntax::{Errors, Extent},
};

/// What the signature of a helper says about the ways in which it can be left early.
#[derive(Clone, Copy)]
pub struct Failures {
    /// What `?` makes it return.
    pub exit: Exit,
    /// Its callers check that it returns `Err` when a macro leaves it.
    pub bails: bool,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// Where each site is. The first is the function's name.
    pub sites: Vec<Extent>,
    pub values: Values,
    pub mentions: Vec<Mention>,
    pub addresses: Vec<Address>,
    /// Each `?`, `Err(…)` and macro call by which the graph lets a helper be left early. At run time
    /// each sets a mark, so that an exit with no mark is known to be one that was not checked.
    pub exits: Vec<(ExprId, Exit)>,
    /// The loops in which a jump that a macro hides would change what the session does.
    pub sensitive_loops: Vec<ExprId>,
    pub errors: Errors,
}
