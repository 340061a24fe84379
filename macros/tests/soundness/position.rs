//! Where the generator believes a program to be. A wrong belief only makes a wrong program.

use super::protocols::{Label, Protocol};

#[derive(Clone, Default, PartialEq)]
pub struct Position {
    pub state: usize,
    /// The sends that have overtaken a receive.
    pub early: Vec<Label>,
}

impl Position {
    pub fn is_end(&self, protocol: &Protocol) -> bool {
        protocol.0[self.state].edges.is_empty()
    }

    /// The sends that are in turn, or the receives, and where each leads.
    pub fn moves(&self, protocol: &Protocol) -> Vec<(Label, Self)> {
        let edges = protocol.0[self.state].edges.iter();
        let after = |state| Self { state, early: self.early.clone() }.caught_up(protocol);
        edges.map(|&(label, state)| (label, after(state))).collect()
    }

    fn caught_up(mut self, protocol: &Protocol) -> Self {
        while protocol.0[self.state].ours && !self.early.is_empty() {
            let turn = &protocol.0[self.state];
            self.state = turn.after(self.early.remove(0)).unwrap_or(turn.edges[0].1);
        }
        self
    }

    pub fn sending_early(&self, label: Label) -> Self {
        Self { state: self.state, early: [&self.early[..], &[label]].concat() }
    }

    /// The requests to which some reply leads straight back here.
    pub fn round_trips(&self, protocol: &Protocol) -> Vec<(Label, Self)> {
        let mut requests = self.moves(protocol);
        requests.retain(|(_, waiting)| {
            protocol.0[self.state].ours
                && !protocol.0[waiting.state].ours
                && waiting.moves(protocol).iter().any(|(_, next)| next == self)
        });
        requests
    }
}
