//! Hopcroft's partition refinement, for machines and for the automata of invariants.

use super::{Edge, Label, StateId};
use crate::id::id;

id! {
    /// A class of states that nothing has told apart.
    pub(crate) Block
}

/// The coarsest partition that keeps different colours apart, and in which the states of a block
/// have the same labels, leading to the same blocks.
pub(crate) fn coarsest<C: Ord>(colours: &[C], edges: &[&[Edge]]) -> Vec<Block> {
    let mut incoming: Vec<Vec<(Label, StateId)>> = vec![Vec::new(); edges.len()];
    for (from, edges) in edges.iter().enumerate() {
        for edge in *edges {
            incoming[edge.to].push((edge.label, StateId::new(from)));
        }
    }
    let mut partition = Partition::by_colour(colours);
    let mut splitters: Vec<Block> = (0..partition.runs.len()).map(Block::new).collect();
    let mut sources = Vec::new();
    while let Some(splitter) = splitters.pop() {
        let Run { start, end, .. } = partition.runs[splitter];
        sources.clear();
        for &state in &partition.order[start..end] {
            sources.extend_from_slice(&incoming[state]);
        }
        sources.sort_unstable_by_key(|(label, _)| label.index());
        for group in sources.chunk_by(|a, b| a.0 == b.0) {
            for &(_, state) in group {
                partition.mark(state);
            }
            partition.split(&mut splitters);
        }
    }
    partition.block
}

/// Numbers the blocks that `start` reaches in breadth-first order, so that equal behaviours get
/// equal numbers. Gives one state of each block, and its edges to the new numbers.
pub(crate) fn quotient(
    blocks: &[Block],
    edges: &[&[Edge]],
    start: StateId,
) -> Vec<(StateId, Vec<Edge>)> {
    let mut number = vec![None; blocks.len()];
    number[blocks[start.index()]] = Some(StateId::new(0));
    let mut found = vec![(start, Vec::new())];
    let mut next = 0;
    while next < found.len() {
        let mut renumbered = edges[found[next].0.index()].to_vec();
        for edge in &mut renumbered {
            edge.to = *number[blocks[edge.to.index()]].get_or_insert_with(|| {
                found.push((edge.to, Vec::new()));
                StateId::new(found.len() - 1)
            });
        }
        found[next].1 = renumbered;
        next += 1;
    }
    found
}

/// The part of `order` that holds one block. Its marked states come first.
#[derive(Clone, Copy)]
struct Run {
    start: usize,
    unmarked: usize,
    end: usize,
}

struct Partition {
    order: Vec<StateId>,
    position: Vec<usize>,
    block: Vec<Block>,
    runs: Vec<Run>,
    touched: Vec<Block>,
}

impl Partition {
    fn by_colour<C: Ord>(colours: &[C]) -> Self {
        let mut order: Vec<StateId> = (0..colours.len()).map(StateId::new).collect();
        order.sort_by_key(|state| &colours[state.index()]);
        let mut position = vec![0; order.len()];
        let mut block = vec![Block::new(0); order.len()];
        let mut runs: Vec<Run> = Vec::new();
        let mut start = 0;
        for group in order.chunk_by(|a, b| colours[a.index()] == colours[b.index()]) {
            for (offset, &state) in group.iter().enumerate() {
                position[state] = start + offset;
                block[state] = Block::new(runs.len());
            }
            runs.push(Run { start, unmarked: start, end: start + group.len() });
            start += group.len();
        }
        Self { order, position, block, runs, touched: Vec::new() }
    }

    fn mark(&mut self, state: StateId) {
        let block = self.block[state];
        let run = &mut self.runs[block];
        if run.unmarked == run.start {
            self.touched.push(block);
        }
        let displaced = self.order[run.unmarked];
        self.order[self.position[state]] = displaced;
        self.order[run.unmarked] = state;
        self.position[displaced] = self.position[state];
        self.position[state] = run.unmarked;
        run.unmarked += 1;
    }

    /// Parts marked from unmarked states. The smaller part is the new block, and a new splitter.
    fn split(&mut self, splitters: &mut Vec<Block>) {
        while let Some(block) = self.touched.pop() {
            let Run { start, unmarked, end } = self.runs[block];
            let marked = Run { start, unmarked: start, end: unmarked };
            let rest = Run { start: unmarked, unmarked, end };
            let (small, large) =
                if unmarked - start <= end - unmarked { (marked, rest) } else { (rest, marked) };
            self.runs[block] = large;
            if small.start < small.end {
                let new = Block::new(self.runs.len());
                for &state in &self.order[small.start..small.end] {
                    self.block[state] = new;
                }
                self.runs.push(small);
                splitters.push(new);
            }
        }
    }
}
