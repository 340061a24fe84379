//! Builds a flow graph front to back, as the walker goes through the code.

use crate::{
    model::flow::{Alternative, Node, NodeId, SiteId, Tag, Term},
    syntax::Extent,
};

pub struct Graph {
    pub nodes: Vec<Node>,
    pub sites: Vec<Extent>,
    /// Where the walk is: a node that has yet to be written. Left unwritten, it gives up.
    pub at: NodeId,
    /// How many operations, jumps and changes of followed variables have been walked.
    /// Code that adds none is *inert*: it does not matter which way it branches.
    pub events: usize,
    /// How many of those only give up.
    stops: usize,
}

/// A moment of the walk that it can be taken back to.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    at: NodeId,
    events: usize,
    stops: usize,
}

impl Graph {
    pub fn new() -> Self {
        Self { nodes: vec![Node::GiveUp], sites: Vec::new(), at: NodeId(0), events: 0, stops: 0 }
    }

    pub fn fresh(&mut self) -> NodeId {
        self.nodes.push(Node::GiveUp);
        NodeId(self.nodes.len() - 1)
    }

    pub fn site(&mut self, extent: impl Into<Extent>) -> SiteId {
        self.sites.push(extent.into());
        SiteId(self.sites.len() - 1)
    }

    /// Writes a node, and moves on to the successor that it is given.
    pub fn step(&mut self, node: impl FnOnce(NodeId) -> Node) {
        let next = self.fresh();
        self.nodes[self.at] = node(next);
        self.at = next;
    }

    pub fn event(&mut self, node: impl FnOnce(NodeId) -> Node) {
        self.events += 1;
        self.step(node);
    }

    /// Writes a node that control does not come back from. What is walked next is unreachable.
    pub fn leave(&mut self, node: Node) {
        self.event(|_| node);
    }

    /// Counts a way that was left unwritten, and so gives up.
    pub fn count_stop(&mut self) {
        self.events += 1;
        self.stops += 1;
    }

    pub fn give_up(&mut self) {
        self.step(|_| Node::GiveUp);
        self.count_stop();
    }

    /// Goes on at `to`, having joined it.
    pub fn merge(&mut self, to: NodeId) {
        self.nodes[self.at] = Node::Goto(to);
        self.at = to;
    }

    /// Branches on something unknown. The walk takes one way; the other is returned.
    pub fn fork(&mut self) -> NodeId {
        let other = self.fresh();
        self.step(|next| Node::Branch(vec![next, other]));
        other
    }

    /// Goes on where `term` matches, and returns where it does not.
    pub fn test(&mut self, term: &Term, pattern: Vec<Alternative>) -> NodeId {
        let no = self.fresh();
        self.step(|yes| Node::Test { term: term.clone(), pattern, yes, no });
        no
    }

    pub fn test_tags(&mut self, term: &Term, tags: &[Tag]) -> NodeId {
        self.test(
            term,
            tags.iter().map(|tag| Alternative { tags: vec![tag.clone()], total: true }).collect(),
        )
    }

    /// Goes on at `other`, and returns where the walk was.
    pub fn switch(&mut self, other: NodeId) -> NodeId {
        std::mem::replace(&mut self.at, other)
    }

    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), at: self.at, events: self.events, stops: self.stops }
    }

    pub fn is_inert_since(&self, mark: Mark) -> bool {
        self.events == mark.events
    }

    pub fn only_gives_up_since(&self, mark: Mark) -> bool {
        self.events - self.stops == mark.events - mark.stops
    }

    pub fn rewind_if_inert(&mut self, mark: Mark) {
        if self.is_inert_since(mark) {
            self.rewind(mark);
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.nodes.truncate(mark.nodes);
        self.nodes[mark.at] = Node::GiveUp;
        (self.at, self.events, self.stops) = (mark.at, mark.events, mark.stops);
    }
}
