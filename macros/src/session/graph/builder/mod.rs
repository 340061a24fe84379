//! Writes a graph from front to back: branches, jumps and exits. It knows no syntax.

mod prepared;
mod race;
pub mod slots;

pub use prepared::Prepared;
pub use race::Racer;
use slots::SlotInfo;

use crate::{
    model::flow::{EndpointId, Exit, Field, Node, NodeId, SiteId, Slot, Tag, Term, Untracked},
    syntax::Extent,
};

pub struct Builder {
    nodes: Vec<Node>,
    sites: Vec<Extent>,
    /// The node that is to be written next. If it never is, it gives up.
    at: NodeId,
    /// How many operations, jumps and assignments to always-tracked variables have been written.
    /// Code that adds none, and changes nothing, is *inert*: it does not matter which way it branches.
    events: usize,
    /// How many of those events only give up.
    stops: usize,
    /// The assignments to variables that are tracked on demand. They are no events.
    changes: Vec<Slot>,
    /// What the branches that are not tracked depend on.
    guessed: Vec<Untracked>,
    slots: Vec<SlotInfo>,
}

/// A moment that the builder can be taken back to.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    at: NodeId,
    events: usize,
    stops: usize,
    changes: usize,
    guessed: usize,
}

impl Builder {
    /// `name` is where the function's name is.
    pub fn new(name: Extent, slots: Vec<SlotInfo>) -> Self {
        let (changes, guessed) = (Vec::new(), Vec::new());
        Self {
            nodes: vec![Node::GiveUp],
            sites: vec![name],
            at: NodeId(0),
            events: 0,
            stops: 0,
            changes,
            guessed,
            slots,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter()
    }

    pub fn into_parts(self) -> (Vec<Node>, Vec<Extent>) {
        (self.nodes, self.sites)
    }

    /// The node that is to be written next.
    pub fn here(&self) -> NodeId {
        self.at
    }

    /// The next branch depends on a value that is not tracked.
    pub fn guess(&mut self, value: Untracked) {
        self.guessed.push(value);
    }

    pub fn guesses(&self) -> &[Untracked] {
        &self.guessed
    }

    /// The code assigns to a variable that is tracked on demand.
    pub fn count_change(&mut self, slot: Slot) {
        self.changes.push(slot);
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
    pub fn widen_if_last(&mut self, site: SiteId, extent: impl FnOnce() -> Extent) {
        if self.sites.len() == site.0 + 1 {
            self.sites[site] = extent();
        }
    }

    /// A node that has yet to be written.
    pub fn fresh(&mut self) -> NodeId {
        self.nodes.push(Node::GiveUp);
        NodeId(self.nodes.len() - 1)
    }

    /// Writes a node, and moves on to the successor that it is given.
    pub fn step(&mut self, node: impl FnOnce(NodeId) -> Node) {
        let next = self.fresh();
        self.nodes[self.at] = node(next);
        self.at = next;
    }

    /// Writes a node that makes the code around it not inert.
    pub fn event(&mut self, node: impl FnOnce(NodeId) -> Node) {
        self.count_event();
        self.step(node);
    }

    pub fn count_event(&mut self) {
        self.events += 1;
    }

    /// Stops counting `jumps` that stay inside a loop or block, since they do not matter to the code around it.
    pub fn discount_jumps(&mut self, jumps: usize) {
        self.events -= jumps;
    }

    /// What is written next is unreachable.
    pub fn jump(&mut self, to: NodeId) {
        self.event(|_| Node::Goto(to));
    }

    /// Ends a way that rustc does not let a run take.
    pub fn dead_end(&mut self) {
        self.step(|_| Node::GiveUp);
    }

    /// Gives up. A helper's caller may go on after an `exit`.
    pub fn give_up(&mut self, exit: Option<Exit>) {
        self.may_leave(exit);
        self.dead_end();
        self.events += 1;
        self.stops += 1;
    }

    /// A helper may be left here. That is no event, since it does not matter where it happens.
    pub fn may_leave(&mut self, exit: Option<Exit>) {
        if let Some(exit) = exit {
            self.step(|next| Node::MayLeave { exit, next });
        }
    }

    /// Writes on the way that begins at `other`, and then comes back.
    pub fn at<T>(&mut self, other: NodeId, write: impl FnOnce(&mut Self) -> T) -> T {
        let here = self.switch(other);
        let written = write(self);
        self.at = here;
        written
    }

    /// What is inside `term`, as `?` and `unwrap` give it. Giving up is allowed anywhere, so a failure
    /// needs a branch only if the value `is_always_tracked`, when some way may be sure to fail.
    pub fn unwrap(&mut self, term: &Term, is_always_tracked: bool, exit: Option<Exit>) -> Term {
        match term.head() {
            Some(Tag::Ok | Tag::Some) => {}
            Some(Tag::Succeeded(_)) if exit.is_none() => {}
            Some(Tag::Succeeded(_)) => {
                let failed = self.test_tags(term, &[Tag::Ok]);
                self.at(failed, |builder| builder.may_leave(exit));
            }
            _ if !is_always_tracked => self.may_leave(exit),
            _ => {
                let failed = self.test_tags(term, &[Tag::Ok, Tag::Some]);
                self.at(failed, |builder| builder.may_leave(exit));
                self.events += 1;
                self.stops += 1;
            }
        }
        term.field(Field::Success)
    }

    /// The function returns `term`.
    pub fn finish(&mut self, term: Term, at: impl Into<Extent>) {
        let site = self.site(at);
        self.event(|_| Node::Return { term, site });
    }

    /// The function may return here, with anything.
    pub fn may_finish(&mut self, at: impl Into<Extent>) {
        let goes_on = self.fork();
        self.finish(Term::default(), at);
        self.at = goes_on;
    }

    /// The function may return here, but only in the check of `endpoint`.
    pub fn may_finish_for(&mut self, endpoint: EndpointId, at: Extent) {
        let no = self.fresh();
        self.step(|yes| Node::IfChecked { endpoint, yes, no });
        self.may_finish(at);
        self.merge(no);
    }

    /// Makes the current way join `to`, and goes on there.
    pub fn merge(&mut self, to: NodeId) {
        self.link(self.at, to);
        self.at = to;
    }

    /// Makes the way that stops at `from` join another.
    pub fn link(&mut self, from: NodeId, to: NodeId) {
        self.nodes[from] = Node::Goto(to);
    }

    /// Goes on at `other`, and returns where the builder was.
    pub fn switch(&mut self, other: NodeId) -> NodeId {
        std::mem::replace(&mut self.at, other)
    }

    /// Branches on something unknown. The builder takes one way, and returns the other.
    pub fn fork(&mut self) -> NodeId {
        let other = self.fresh();
        self.step(|next| Node::Branch(vec![next, other]));
        other
    }

    /// Begins a loop, and returns where each round begins.
    pub fn loop_head(&mut self) -> NodeId {
        let head = self.at;
        self.step(|next| Node::Branch(vec![next]));
        head
    }

    /// Begins a round of a `for`, and returns where the loop ends. If it is `counted`, a slot counts up
    /// to its number of rounds.
    pub fn round(&mut self, counted: Option<(Slot, u64)>) -> NodeId {
        let done = self.fresh();
        self.step(|body| match counted {
            Some((slot, rounds)) => Node::Count { slot, rounds, body, done },
            None => Node::Branch(vec![body, done]),
        });
        done
    }

    /// The one of `items` that belongs to the round which `counter` has just begun.
    pub fn item_of_round(&mut self, counter: Slot, items: Vec<Term>) -> Term {
        let (slot, after) = (self.temporary(), self.fresh());
        self.track_on_demand(slot);
        for (round, item) in (1..).zip(items) {
            let later = self.test_tags(&Term::slot(counter), &[Tag::Rounds(round)]);
            self.store(slot, item);
            self.merge(after);
            self.at = later;
        }
        self.nodes[self.at] = Node::Never;
        self.at = after;
        Term::slot(slot)
    }

    pub fn mark(&self) -> Mark {
        let Self { at, events, stops, .. } = *self;
        Mark {
            nodes: self.nodes.len(),
            at,
            events,
            stops,
            changes: self.changes.len(),
            guessed: self.guessed.len(),
        }
    }

    pub fn is_inert_since(&self, mark: Mark) -> bool {
        self.has_no_event_since(mark) && self.changes.len() == mark.changes
    }

    pub fn has_no_event_since(&self, mark: Mark) -> bool {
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

    fn nodes_since(&self, mark: Mark) -> impl Iterator<Item = &Node> {
        [&self.nodes[mark.at]].into_iter().chain(&self.nodes[mark.nodes..])
    }

    /// Takes back all that was written since `mark`, but for the ways in which a helper may have been left.
    pub fn rewind(&mut self, mark: Mark) {
        let mut exits = Vec::new();
        for node in self.nodes_since(mark) {
            if let Node::MayLeave { exit, .. } = *node
                && !exits.contains(&exit)
            {
                exits.push(exit);
            }
        }
        self.nodes.truncate(mark.nodes);
        self.guessed.truncate(mark.guessed);
        self.nodes[mark.at] = Node::GiveUp;
        (self.at, self.events, self.stops) = (mark.at, mark.events, mark.stops);
        exits.into_iter().for_each(|exit| self.may_leave(Some(exit)));
    }
}
