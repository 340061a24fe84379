//! Walks a function body in Rust's evaluation order. For each form that it recognises, it
//! records the meaning, and puts in the code that holds rustc to that meaning.
//!
//! Each file takes one family of syntax. Anything not recognised is walked in source order for the
//! operations inside it, and its value is unknown.

mod arguments;
mod assertions;
mod batching;
mod branches;
mod choices;
mod comparisons;
mod conditions;
mod constructors;
mod coverage;
mod expressions;
mod helpers;
mod homes;
mod jumps;
mod labels;
mod listings;
mod locals;
mod macros;
mod operations;
mod patterns;
mod pipeline;
mod printing;
mod results;
mod scope;
mod select;
mod shapes;
mod standard;
mod statements;
mod surroundings;
mod tentative;
mod variables;

use jumps::Target;
use labels::Sent;
use scope::{Meaning, Scope};
pub use surroundings::{Sibling, SiblingKind, Surroundings};
use syn::{Block, Expr, Ident, Path, Stmt};
use tentative::{Assumption, Held};

use super::{
    emit::{self, exits, operations::Follows},
    endpoint::Declared,
    recognise::items::Items,
    record::{Record, Recorder},
};
use crate::{
    carriers::{Assumed, HelperPath},
    model::carried::Name,
    model::flow::{EndpointId, Exit, NodeId, PathId, Slot, Tenure},
    syntax::{Errors, Extent},
};

/// What the walk of one body finds.
pub struct Walked {
    pub record: Record,
    /// Those that it was given, and then those of its `let`s.
    pub endpoints: Vec<Declared>,
    pub paths: Vec<HelperPath>,
    /// Those of them whose carriers are asked what they return.
    pub returners: Vec<HelperPath>,
    /// What rustc must confirm, if tentative values are followed.
    pub assumed: Assumed,
    pub errors: Errors,
    /// An error after which none of the body can be compiled.
    pub hopeless: Option<syn::Error>,
    /// Code was put after a macro, which may not come back.
    pub has_marks: bool,
}

/// Where the value of an expression goes. Branches pass it down to their leaves.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Discard,
    Slot(Slot),
    /// It is sent, so a bare name at a leaf is a label.
    Label(Slot, EndpointId),
    Return,
}

/// What the value being walked is for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Local,
    /// A helper returns it.
    Outcome,
    /// It is in a tuple or is an argument, so it is tentative.
    Aside,
    /// It is a tuple that is only matched.
    Tested,
}

/// Whose code is being walked.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Function,
    /// A closure of `pipeline`, which runs at a known point. `return` goes to `after`.
    Callback {
        sink: Sink,
        after: NodeId,
    },
    /// A closure or block that may run at any time, or never.
    Detached(&'static str),
}

struct Walker<'a> {
    surroundings: Surroundings<'a>,
    endpoints: Vec<Declared>,
    /// Those of the `let`s that are in scope.
    locals: Vec<EndpointId>,
    /// The expression about to be walked is used as a place, and so is not moved.
    is_place: bool,
    flow: Recorder,
    context: Context,
    scope: Scope,
    targets: Vec<Target>,
    purpose: Purpose,
    has_items: bool,
    items: Items,
    /// The path of each enum whose variants the code names, unless it has several.
    named_enums: Vec<(Name, Option<Path>)>,
    assumptions: Vec<Assumption>,
    earlier: &'a Hindsight,
    /// The names that may turn out to be sent.
    traced: Vec<labels::Traced>,
    /// The path of each enum of messages that a type names.
    enums: Vec<Path>,
    returners: Vec<PathId>,
    follows: Follows,
    /// The endpoint of the `select!` branch being walked, if other branches receive from it too;
    /// and whether this is the first of them.
    shared: Option<(EndpointId, bool)>,
    /// Checks for rustc, to go before the current statement.
    assertions: Vec<Stmt>,
    /// The tentative variables that the current macro must be held to only printing.
    printed: Vec<Ident>,
    has_marks: bool,
    /// Those of the last macro that was walked as a value.
    last_marks: exits::Marks,
    paths: Vec<HelperPath>,
    errors: Errors,
    hopeless: Option<syn::Error>,
}

/// What only the whole of a walk shows, and a later walk must know from the start.
#[derive(Default)]
struct Hindsight {
    /// A name is a label if its value flows into a `send`, or to a helper that takes a message.
    sent: Sent,
    held: Held,
}

pub fn walk(body: &mut Block, endpoints: Vec<Declared>, surroundings: Surroundings) -> Walked {
    let (written, mut known) = (body.clone(), Hindsight::default());
    let (mut walked, mut found) = walk_once(body, endpoints.clone(), surroundings.clone(), &known);
    let mut walk_again = |known: &Hindsight| {
        *body = written.clone();
        walk_once(body, endpoints.clone(), surroundings.clone(), known)
    };
    if !found.sent.is_empty() {
        known.sent = found.sent;
        (walked, found) = walk_again(&known);
    }
    if !found.held.is_empty() {
        known.held = found.held;
        walked = walk_again(&known).0;
    }
    walked
}

fn walk_once<'a>(
    body: &mut Block,
    endpoints: Vec<Declared>,
    surroundings: Surroundings<'a>,
    earlier: &'a Hindsight,
) -> (Walked, Hindsight) {
    let mut scope = Scope::default();
    surroundings.locals.iter().for_each(|local| scope.declare(local, Meaning::Other));
    for endpoint in &endpoints {
        endpoint
            .variable()
            .into_iter()
            .for_each(|name| scope.declare(name, Meaning::Endpoint(endpoint.id)));
    }
    let mut walker = Walker {
        flow: Recorder::new(surroundings.name.span()),
        surroundings,
        endpoints,
        locals: Vec::new(),
        is_place: false,
        context: Context::Function,
        scope,
        targets: Vec::new(),
        purpose: Purpose::Local,
        has_items: false,
        items: Items::default(),
        named_enums: Vec::new(),
        assumptions: Vec::new(),
        earlier,
        traced: Vec::new(),
        enums: Vec::new(),
        returners: Vec::new(),
        follows: Follows::Nothing,
        shared: None,
        assertions: Vec::new(),
        printed: Vec::new(),
        has_marks: false,
        last_marks: Default::default(),
        paths: Vec::new(),
        errors: Errors::default(),
        hopeless: None,
    };
    walker.read_signature();
    walker.block(body, Sink::Return);
    let (sent, (assumed, held)) = (walker.trace(), walker.settle_assumptions());
    let Walker { flow, endpoints, paths, returners, errors, hopeless, has_marks, .. } = walker;
    let returners = paths.iter().filter(|path| returners.contains(&path.id)).cloned().collect();
    let record = flow.into_record();
    (
        Walked { record, endpoints, paths, returners, assumed, errors, hopeless, has_marks },
        Hindsight { sent, held },
    )
}

impl Walker<'_> {
    fn is_helper(&self) -> bool {
        self.endpoints.iter().any(|endpoint| endpoint.tenure == Tenure::Lent)
    }

    fn lent(&self) -> Vec<EndpointId> {
        let lent = self.endpoints.iter().filter(|endpoint| endpoint.tenure == Tenure::Lent);
        lent.map(|endpoint| endpoint.id).collect()
    }

    /// What a failure returns, if the code being walked is a helper's own.
    fn exit(&self) -> Option<Exit> {
        (self.is_helper() && self.context == Context::Function).then_some(self.surroundings.failure)
    }

    fn is_detached(&self) -> bool {
        matches!(self.context, Context::Detached(_))
    }

    /// Reports code that cannot be followed, and gives an expression to put in its place.
    fn refuse(&mut self, at: impl Into<Extent>, message: impl std::fmt::Display) -> Expr {
        self.errors.add(at, message);
        emit::refused()
    }
}
