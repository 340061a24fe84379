//! Merges states that behave alike.

use super::{Edge, Kind, Machine, State, StateId, partition};

impl Machine {
    /// The same behaviour with no unreachable or duplicate state, numbered in a canonical order.
    ///
    /// ```
    /// use overtake_checker::Machine;
    ///
    /// let unrolled: Machine = "!a; rec X . !a; !a; X".parse()?;
    /// assert_eq!(unrolled.minimised().to_string(), "rec X0 . !a;X0");
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    #[must_use]
    pub fn minimised(&self) -> Machine {
        let kinds: Vec<Kind> = self.states.iter().map(|state| state.kind).collect();
        let edges: Vec<&[Edge]> = self.states.iter().map(|state| &state.edges[..]).collect();
        let blocks = if self.is_bare() {
            partition::coarsest(&kinds, &edges)
        } else {
            let colour = |state: StateId| {
                let marks =
                    (Vec::from_iter(self.phases(state)), Vec::from_iter(self.barriers_of(state)));
                (kinds[state], self.states[state].peer, marks)
            };
            partition::coarsest(&Vec::from_iter(self.states().map(colour)), &edges)
        };
        let quotient = partition::quotient(&blocks, &edges, self.start);
        let (mut phases, mut barriers) = (Vec::new(), Vec::new());
        if !self.phases.is_empty() || self.has_barrier() {
            for (number, &(state, _)) in quotient.iter().enumerate() {
                phases.extend(self.phases(state).map(|name| (StateId::new(number), name.into())));
                barriers.extend(self.barriers_of(state).map(|label| (StateId::new(number), label)));
            }
        }
        let states: Vec<State> = quotient
            .into_iter()
            .map(|(state, edges)| State {
                kind: kinds[state],
                peer: self.states[state].peer,
                edges,
            })
            .collect();

        let mut used = vec![false; self.labels.len()];
        for state in states.iter().filter(|state| state.kind.is_message()) {
            for edge in &state.edges {
                used[edge.label] = true;
            }
        }
        let kept = self.labels.iter().zip(used).filter(|(_, used)| *used);
        let labels: Vec<String> = kept.map(|(label, _)| label.clone()).collect();
        let mut peers = Vec::new();
        if !self.peers.is_empty() {
            let mut used = vec![false; self.peers.len()];
            for state in states.iter().filter(|state| state.kind.has_peer()) {
                used[state.peer] = true;
            }
            let kept = self.peers.iter().zip(used).filter(|(_, used)| *used);
            peers.extend(kept.map(|(peer, _)| peer.clone()));
        }
        let start = StateId::new(0);
        Machine {
            labels: self.labels.clone(),
            peers: self.peers.clone(),
            states,
            start,
            phases,
            barriers,
        }
        .over(&labels, &peers)
    }

    /// Whether it has only states and edges: no phase, named peer or barrier.
    fn is_bare(&self) -> bool {
        self.phases.is_empty() && self.peers.is_empty() && !self.has_barrier()
    }

    /// Whether each state that is reached acts exactly as one state of `other`. A proof is about
    /// minimised machines, and this check spares it from trusting the minimiser.
    pub(crate) fn folds_onto(&self, other: &Machine) -> bool {
        let mut images = vec![None; self.states.len()];
        let mut pending = vec![(self.start, other.start)];
        let named = !self.is_bare() || !other.is_bare();
        while let Some((state, image)) = pending.pop() {
            match images[state].replace(image) {
                Some(known) if known == image => continue,
                Some(_) => return false,
                None => {}
            }
            let (ours, theirs) = (self.edges(state), other.edges(image));
            if self.kind(state) != other.kind(image) || ours.len() != theirs.len() {
                return false;
            }
            if named
                && (self.peer(state) != other.peer(image)
                    || !self.phases(state).eq(other.phases(image)))
            {
                return false;
            }
            for ((label, to), (same_label, next_image)) in ours.zip(theirs) {
                let is_barrier = |machine: &Machine, at| {
                    named && label.is_some_and(|label| machine.leads_to_barrier(at, label))
                };
                if label != same_label || is_barrier(self, state) != is_barrier(other, image) {
                    return false;
                }
                pending.push((to, next_image));
            }
        }
        true
    }
}
