//! Records what a function does as a flow. It knows no syntax, and emits no code: what is trusted
//! about a form is what the walk tells this recorder.

mod graph;
mod operation;
mod select;
mod slots;
mod value;

pub use graph::Mark;
pub use operation::Operation;
pub use select::Racer;
use slots::SlotUse;
pub use slots::{Holds, Mutability};
pub use value::{MessageType, Route, Value};

use crate::{
    model::flow::{Address, Lost, Mention, Node, NodeId, SiteId, Slot},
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
    slots: Vec<SlotUse>,
    tuple_flags: Vec<Slot>,
    mentions: Vec<Mention>,
    addresses: Vec<Address>,
}

/// All that was recorded of one function.
pub struct Record {
    pub nodes: Vec<Node>,
    pub sites: Vec<Extent>,
    pub flags: Vec<Slot>,
    pub tuple_flags: Vec<Slot>,
    pub lost: Vec<Lost>,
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
            tuple_flags: Vec::new(),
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

    pub fn into_record(mut self) -> Record {
        let (flags, lost) = self.settle_variables();
        Record {
            nodes: self.nodes,
            sites: self.sites,
            flags,
            tuple_flags: self.tuple_flags,
            lost,
            mentions: self.mentions,
            addresses: self.addresses,
        }
    }
}
