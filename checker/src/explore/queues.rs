//! Words as nodes of a trie, so that equal words are one id and a push copies nothing.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{
    game::{Among, Channel, Channels, Letter, Way, Word},
    id::id,
    machine::Label,
};

id! {
    pub(super) Queue
}

#[derive(Clone, Copy)]
struct Node {
    front: Option<Letter>,
    /// How many letters of `!` it has.
    sends: u32,
    /// The word before its last push, and what was pushed.
    pushed: (Queue, Letter),
    /// Its longest prefix that ends with the first letter of a channel.
    opened: Queue,
    /// The word without its front, once that has been asked for.
    popped: Option<Queue>,
}

pub(super) struct Queues {
    nodes: Vec<Node>,
    pushes: FxHashMap<(Queue, Letter), Queue>,
    /// Pops of other channels than that of the front.
    pops: FxHashMap<(Queue, Channel), Queue>,
}

impl Queues {
    pub const EMPTY: Queue = Queue::new(0);

    pub fn new() -> Self {
        let empty = Node {
            front: None,
            sends: 0,
            pushed: (Self::EMPTY, Letter::of(Label::new(0))),
            opened: Self::EMPTY,
            popped: None,
        };
        Self { nodes: vec![empty], pushes: FxHashMap::default(), pops: FxHashMap::default() }
    }

    /// How many words and pops have been worked out, which measures the work done.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.nodes.len() + self.pops.len()
    }

    pub fn sends(&self, queue: Queue) -> usize {
        self.nodes[queue].sends as usize
    }

    /// The first letter of each channel, newest first.
    fn firsts(&self, queue: Queue) -> impl Iterator<Item = Letter> {
        let mut rest = queue;
        std::iter::from_fn(move || {
            let opened = self.nodes[rest].opened;
            let letter;
            (rest, letter) = self.nodes[opened].pushed;
            (opened != Self::EMPTY).then_some(letter)
        })
    }

    pub fn held(&self, queue: Queue) -> Channels {
        let mut held = Channels::default();
        self.firsts(queue).for_each(|letter| held.add(letter.channel()));
        held
    }

    pub fn letters(&self, mut queue: Queue) -> Vec<Letter> {
        let mut letters = Vec::new();
        while queue != Self::EMPTY {
            letters.push(self.nodes[queue].pushed.1);
            queue = self.nodes[queue].pushed.0;
        }
        letters.reverse();
        letters
    }

    pub fn push(&mut self, queue: Queue, letter: Letter) -> Queue {
        let fresh = Queue::new(self.nodes.len());
        let pushed = *self.pushes.entry((queue, letter)).or_insert(fresh);
        if pushed.index() == fresh.index() {
            let Node { front, sends, opened, .. } = self.nodes[queue];
            let (front, opens) = match front {
                None => (letter, true),
                Some(front) if front.channel() == letter.channel() => (front, false),
                Some(front) => {
                    (front, self.firsts(queue).all(|first| first.channel() != letter.channel()))
                }
            };
            self.nodes.push(Node {
                front: Some(front),
                sends: sends + matches!(letter.way(), Way::Sent) as u32,
                pushed: (queue, letter),
                opened: if opens { fresh } else { opened },
                popped: None,
            });
        }
        pushed
    }

    /// The word without the first letter of `channel`, which must have one.
    pub fn pop(&mut self, queue: Queue, channel: Channel) -> Queue {
        let at_front = matches!(self.nodes[queue].front, Some(front) if front.channel() == channel);
        let mut unknown = Vec::new();
        let mut prefix = queue;
        let mut popped = loop {
            let Node { pushed: (before, last), opened, popped, .. } = self.nodes[prefix];
            let known = if at_front { popped } else { self.pops.get(&(prefix, channel)).copied() };
            if let Some(popped) = known {
                break popped;
            } else if opened.index() == prefix.index() && last.channel() == channel {
                break before;
            }
            unknown.push(prefix);
            prefix = before;
        };
        while let Some(prefix) = unknown.pop() {
            popped = self.push(popped, self.nodes[prefix].pushed.1);
            if at_front {
                self.nodes[prefix].popped = Some(popped);
            } else {
                self.pops.insert((prefix, channel), popped);
            }
        }
        popped
    }
}

/// One word of a trie.
pub(super) struct View<'a>(pub &'a Queues, pub Queue);

impl Word for View<'_> {
    #[inline(always)]
    fn first(&mut self, among: Among) -> Option<Letter> {
        match self.0.nodes[self.1].front {
            Some(front) if !among.has(front) => {
                self.0.firsts(self.1).filter(|&letter| among.has(letter)).last()
            }
            front => front,
        }
    }

    fn sends(&mut self) -> usize {
        self.0.sends(self.1)
    }

    fn outcomes<T: Copy + Eq + Hash>(&mut self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T> {
        vec![self.0.letters(self.1).into_iter().fold(start, read)]
    }
}
