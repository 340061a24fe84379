//! Queues as nodes of a trie, so that equal queues are one id and a push copies nothing.

use rustc_hash::FxHashMap;

use crate::{id::id, machine::Label};

id! {
    pub(super) Queue
}

struct Node {
    front: Option<Label>,
    length: usize,
    /// The queue before its last push, and what was pushed.
    pushed: (Queue, Label),
    /// The queue after a pop, once that has been asked for.
    popped: Option<Queue>,
}

pub(super) struct Queues {
    nodes: Vec<Node>,
    pushes: FxHashMap<(Queue, Label), Queue>,
}

impl Queues {
    pub const EMPTY: Queue = Queue::new(0);

    pub fn new() -> Self {
        let empty = Node {
            front: None,
            length: 0,
            pushed: (Self::EMPTY, Label::new(0)),
            popped: Some(Self::EMPTY),
        };
        Self { nodes: vec![empty], pushes: FxHashMap::default() }
    }

    /// How many queues have been made, which measures the work done.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn front(&self, queue: Queue) -> Option<Label> {
        self.nodes[queue].front
    }

    pub fn length(&self, queue: Queue) -> usize {
        self.nodes[queue].length
    }

    pub fn push(&mut self, queue: Queue, label: Label) -> Queue {
        *self.pushes.entry((queue, label)).or_insert_with(|| {
            let Node { front, length, .. } = self.nodes[queue];
            let popped = (length == 0).then_some(Self::EMPTY);
            self.nodes.push(Node {
                front: front.or(Some(label)),
                length: length + 1,
                pushed: (queue, label),
                popped,
            });
            Queue::new(self.nodes.len() - 1)
        })
    }

    pub fn pop(&mut self, queue: Queue) -> Queue {
        let mut unknown = Vec::new();
        let mut prefix = queue;
        let mut popped = loop {
            if let Some(popped) = self.nodes[prefix].popped {
                break popped;
            }
            unknown.push(prefix);
            prefix = self.nodes[prefix].pushed.0;
        };
        while let Some(prefix) = unknown.pop() {
            popped = self.push(popped, self.nodes[prefix].pushed.1);
            self.nodes[prefix].popped = Some(popped);
        }
        popped
    }
}
