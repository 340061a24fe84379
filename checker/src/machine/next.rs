//! What a peer can send next, where the protocol is not yet waiting for it.

use rustc_hash::FxHashSet;

use super::{Kind, Label, Machine, Peer, Protocol, StateId};

/// Where a protocol can be when it next receives from one peer.
pub(crate) struct Next {
    /// Sorted.
    pub receives: Vec<StateId>,
    /// It can end first, or get to a barrier. The peer can send nothing early past either.
    pub ends_or_barrier: bool,
    /// How many states were looked at.
    pub work: usize,
}

impl Machine {
    pub(crate) fn next_from(&self, mut pending: Vec<StateId>, peer: Peer) -> Next {
        let mut next = Next { receives: Vec::new(), ends_or_barrier: false, work: 0 };
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            next.work += 1;
            let state = &self.states[id];
            match state.kind {
                _ if !seen.insert(id) => {}
                Kind::Receive if state.peer == peer => next.receives.push(id),
                Kind::End => next.ends_or_barrier = true,
                _ => {
                    for edge in &state.edges {
                        match self.is_barrier(id, edge.label) {
                            true => next.ends_or_barrier = true,
                            false => pending.push(edge.to),
                        }
                    }
                }
            }
        }
        next.receives.sort_unstable();
        next
    }

    /// The labels that any of `states` has, sorted.
    pub(crate) fn labels_of_any(&self, states: &[StateId]) -> Vec<Label> {
        let edges = states.iter().flat_map(|&state| &self.states[state].edges);
        let mut labels: Vec<Label> = edges.map(|edge| edge.label).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// The labels that can be the first to be taken early. The only peer cannot know what this side
    /// is about to send, so its message must be right after every run of sends.
    pub(crate) fn first_early(&self, next: &Next, only_peer: bool) -> Vec<Label> {
        let mut labels = self.labels_of_any(&next.receives);
        if only_peer {
            let has = |state: StateId, label| self.states[state].after(label).is_some();
            labels.retain(|&label| {
                !next.ends_or_barrier && next.receives.iter().all(|&at| has(at, label))
            });
        }
        labels
    }

    /// The peers of the states that `from` reaches.
    pub(crate) fn peers_from(&self, from: StateId) -> FxHashSet<Option<&str>> {
        let (mut seen, mut pending) = (vec![false; self.states.len()], vec![from]);
        let mut peers = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id], true) {
                peers.extend(self.kind(id).has_peer().then(|| self.peer(id)));
                pending.extend(self.states[id].edges.iter().map(|edge| edge.to));
            }
        }
        peers
    }

    fn peer_named(&self, name: Option<&str>) -> Option<Peer> {
        match name {
            Some(name) => self.peers().position(|peer| peer == name).map(Peer::new),
            None => (self.peers.len() <= 1).then_some(Peer::FIRST),
        }
    }
}

impl Protocol {
    /// The states at which the protocol may next receive from `peer`, starting at `state`, sorted.
    /// That is `state` alone if it receives from `peer`. `None` stands for the only peer.
    /// The search stops at a barrier.
    ///
    /// ```
    /// let server: overtake_checker::Protocol = "rec X . [!row; X, !last; ?stop; end]".parse()?;
    /// let [next] = server.next_receives(server.start(), None)[..] else { panic!() };
    /// assert!(server.edges(next).all(|(label, _)| label == Some("stop")));
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    ///
    /// # Panics
    /// If `state` is not a state of this protocol.
    pub fn next_receives(&self, state: StateId, peer: Option<&str>) -> Vec<StateId> {
        self.peer_named(peer).map_or(Vec::new(), |peer| self.next_from(vec![state], peer).receives)
    }

    /// The labels that a poll of `peer` may take at `state`, while it holds no other early message
    /// from that peer, sorted. `None` stands for the only peer.
    ///
    /// They are the labels of [`next_receives`](Self::next_receives). If only one peer has a step
    /// left, they are those that all of these states have, and none if the protocol can end or get
    /// to a barrier first.
    ///
    /// ```
    /// let server: overtake_checker::Protocol = "[!a; [?x; end, ?y; end], !b; ?x; end]".parse()?;
    /// assert_eq!(server.early_labels(server.start(), None), ["x"]);
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    ///
    /// # Panics
    /// If `state` is not a state of this protocol.
    pub fn early_labels(&self, state: StateId, peer: Option<&str>) -> Vec<&str> {
        let Some(peer) = self.peer_named(peer) else { return Vec::new() };
        let only_peer = self.peers.len() <= 1 || self.peers_from(state).len() <= 1;
        let labels = self.first_early(&self.next_from(vec![state], peer), only_peer);
        labels.into_iter().map(|label| self.labels[label].as_str()).collect()
    }
}
