//! Records what a function does as a flow. It knows no syntax, and emits no code: what is trusted
//! about a form is what the walk tells this recorder.

mod graph;
mod losses;
mod narrowing;
mod operation;
mod select;
mod slots;
mod sources;
mod value;

pub use graph::Mark;
pub use narrowing::Listing;
pub use operation::Operation;
pub use select::Racer;
use slots::SlotUse;
pub use slots::{Mutability, Standing};
use sources::Source;
pub use value::Value;

use crate::{
    model::{
        carried::Name,
        flow::{
            Address, Kind, Lost, Mention, Node, NodeId, Outgoing, Passed, PassedId, SiteId, Slot,
            Values,
        },
    },
    syntax::Extent,
};

/// Builds a flow front to back, as the walk goes through the code.
pub struct Recorder {
    nodes: Vec<Node>,
    sites: Vec<Extent>,
    /// Where the walk is: a node that has yet to be written. Left unwritten, it gives up.
    at: NodeId,
    /// How many operations, jumps and changes of followed variables have been walked.
    /// Code that adds none is *inert*: it does not matter which way it branches.
    events: usize,
    /// How many of those only give up.
    stops: usize,
    /// The tentative variables that have been changed, which is no event.
    changes: Vec<(Slot, Name)>,
    /// The variables that a test has shown to be `bool`s, and what was known of each before.
    learnt: Vec<(Slot, Kind)>,
    unique_references: Vec<Slot>,
    slots: Vec<SlotUse>,
    sources: Vec<Source>,
    /// What the branches that are not followed depend on, and what else the code depends on.
    guessed: Vec<Lost>,
    used: Vec<Name>,
    values: Values,
    mentions: Vec<Mention>,
    addresses: Vec<Address>,
}

/// All that was recorded of one function.
pub struct Record {
    pub nodes: Vec<Node>,
    pub sites: Vec<Extent>,
    pub values: Values,
    pub mentions: Vec<Mention>,
    pub addresses: Vec<Address>,
}

impl Recorder {
    /// `name` is where the function's name is.
    pub fn new(name: impl Into<Extent>) -> Self {
        Self {
            nodes: vec![Node::GiveUp],
            sites: vec![name.into()],
            at: NodeId(0),
            events: 0,
            stops: 0,
            slots: Vec::new(),
            changes: Vec::new(),
            learnt: Vec::new(),
            unique_references: Vec::new(),
            sources: Vec::new(),
            guessed: Vec::new(),
            used: Vec::new(),
            values: Values::default(),
            mentions: Vec::new(),
            addresses: Vec::new(),
        }
    }

    pub fn site(&mut self, extent: impl Into<Extent>) -> SiteId {
        self.sites.push(extent.into());
        SiteId(self.sites.len() - 1)
    }

    /// The id that the next site gets.
    pub fn next_site(&self) -> SiteId {
        SiteId(self.sites.len())
    }

    /// Moves `site` to `extent`, if it is the last.
    pub fn widen_if_last(&mut self, site: SiteId, extent: Extent) {
        if self.sites.len() == site.0 + 1 {
            self.sites[site] = extent;
        }
    }

    /// The function's type of outcome is `kind`, as far as that shows a message.
    pub fn returns(&mut self, kind: &Kind) {
        if kind.may_have_message() && !self.values.outcomes.contains(kind) {
            self.values.outcomes.push(kind.clone());
        }
    }

    pub fn takes(&mut self, parameter: Outgoing) {
        self.values.outgoing.push(parameter);
    }

    pub fn passes(&mut self, argument: Passed) -> PassedId {
        self.values.passed.push(argument);
        PassedId(self.values.passed.len() - 1)
    }

    pub fn into_record(mut self) -> Record {
        self.settle_variables();
        Record {
            nodes: self.nodes,
            sites: self.sites,
            values: self.values,
            mentions: self.mentions,
            addresses: self.addresses,
        }
    }
}
