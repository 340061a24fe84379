//! Branches, jumps and exits.

use super::{Recorder, Standing, Value};
use crate::{
    model::flow::{EndpointId, Exit, Node, NodeId, Slot, Tag, Term},
    syntax::Extent,
};

/// A moment of the walk that it can be taken back to.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    at: NodeId,
    events: usize,
    stops: usize,
    pub(super) changes: usize,
    pub(super) guessed: usize,
    pub(super) learnt: usize,
}

impl Recorder {
    pub fn fresh(&mut self) -> NodeId {
        self.nodes.push(Node::GiveUp);
        NodeId(self.nodes.len() - 1)
    }

    /// Writes a node, and moves on to the successor that it is given.
    pub(super) fn step(&mut self, node: impl FnOnce(NodeId) -> Node) {
        let next = self.fresh();
        self.nodes[self.at] = node(next);
        self.at = next;
    }

    pub(super) fn event(&mut self, node: impl FnOnce(NodeId) -> Node) {
        self.events += 1;
        self.step(node);
    }

    /// The code being walked is not inert.
    pub fn matters(&mut self) {
        self.events += 1;
    }

    /// So many jumps stayed inside what has been walked, and do not matter to the code around.
    pub fn discount_jumps(&mut self, jumps: usize) {
        self.events -= jumps;
    }

    /// What is walked next is unreachable.
    pub fn jump(&mut self, to: NodeId) {
        self.event(|_| Node::Goto(to));
    }

    /// Ends a way that rustc does not let a run take.
    pub fn dead_end(&mut self) {
        self.step(|_| Node::GiveUp);
    }

    /// Counts a way that was left unwritten, and so gives up.
    fn count_stop(&mut self) {
        self.events += 1;
        self.stops += 1;
    }

    /// Gives up. A helper's caller may go on after an `exit`.
    pub fn give_up(&mut self, exit: Option<Exit>) {
        self.may_leave(exit);
        self.dead_end();
        self.count_stop();
    }

    /// Gives up at `other`, a way that has just branched off.
    pub fn give_up_at(&mut self, other: NodeId, exit: Option<Exit>) {
        self.may_leave_at(other, exit);
        self.count_stop();
    }

    /// A helper may be left here. That is no event, since it does not matter where it happens.
    pub fn may_leave(&mut self, exit: Option<Exit>) {
        if let Some(exit) = exit {
            self.step(|next| Node::MayLeave { exit, next });
        }
    }

    pub fn may_leave_at(&mut self, other: NodeId, exit: Option<Exit>) {
        let here = self.switch(other);
        self.may_leave(exit);
        self.at = here;
    }

    /// What is inside `value`, as `?` and `unwrap` give it. Giving up is allowed anywhere, so a
    /// failure needs no branch unless it is sure to happen on some way.
    pub fn or_give_up(&mut self, value: &Value, exit: Option<Exit>) -> Value {
        match value.term.head() {
            Some(Tag::Ok | Tag::Some) => {}
            Some(Tag::Succeeded(_)) if exit.is_none() => {}
            Some(Tag::Succeeded(_)) => {
                let failed = self.test_tags(&value.term, &[Tag::Ok]);
                self.may_leave_at(failed, exit);
            }
            _ if self.standing(&value.term) != Standing::Firm => self.may_leave(exit),
            _ => {
                let failed = self.test_tags(&value.term, &[Tag::Ok, Tag::Some]);
                self.give_up_at(failed, exit);
            }
        }
        value.success()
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

    /// As that, but only in the check of `endpoint`.
    pub fn may_finish_for(&mut self, endpoint: EndpointId, at: Extent) {
        let no = self.fresh();
        self.step(|yes| Node::IfChecked { endpoint, yes, no });
        self.may_finish(at);
        self.merge(no);
    }

    /// Goes on at `to`, having joined it.
    pub fn merge(&mut self, to: NodeId) {
        self.link(self.at, to);
        self.at = to;
    }

    /// Makes a way that is not being walked join another.
    pub fn link(&mut self, from: NodeId, to: NodeId) {
        self.nodes[from] = Node::Goto(to);
    }

    /// Goes on at `other`, and returns where the walk was.
    pub fn switch(&mut self, other: NodeId) -> NodeId {
        std::mem::replace(&mut self.at, other)
    }

    /// Branches on something unknown. The walk takes one way; the other is returned.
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

    /// A slot that counts the rounds of the `for` that follows.
    pub fn counter(&mut self) -> Slot {
        let slot = self.temporary();
        self.store(slot, Value::tag(Tag::Rounds(0)));
        slot
    }

    /// Begins a round of a `for`, and returns where the loop ends.
    pub fn round(&mut self, counted: Option<(Slot, u64)>) -> NodeId {
        let done = self.fresh();
        self.step(|body| match counted {
            Some((slot, rounds)) => Node::Count { slot, rounds, body, done },
            None => Node::Branch(vec![body, done]),
        });
        done
    }

    /// That one of `items` which the round that `counter` has just begun takes.
    pub fn item_of_round(&mut self, counter: Slot, items: Vec<Value>) -> Value {
        let (slot, after) = (self.tentatively(Value::default()).0, self.fresh());
        for (round, item) in (1..).zip(items) {
            let later = self.test_tags(&Term::slot(counter), &[Tag::Rounds(round)]);
            self.store(slot, item);
            self.merge(after);
            self.at = later;
        }
        self.nodes[self.at] = Node::Never;
        self.at = after;
        self.stored(slot)
    }

    pub fn mark(&self) -> Mark {
        let Self { at, events, stops, .. } = *self;
        let (changes, guessed) = (self.changes.len(), self.guessed.len());
        let (nodes, learnt) = (self.nodes.len(), self.learnt.len());
        Mark { nodes, at, events, stops, changes, guessed, learnt }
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

    pub(super) fn nodes_since(&self, mark: Mark) -> impl Iterator<Item = &Node> {
        [&self.nodes[mark.at]].into_iter().chain(&self.nodes[mark.nodes..])
    }

    /// Forgets all since `mark`, but for the ways in which a helper may have been left.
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
