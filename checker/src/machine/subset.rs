//! The subset construction, which removes internal choice where no state would be mixed.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Kind, Label, Machine, Peer, State, StateId};
use crate::budget::{Budget, Spent};

impl Machine {
    /// A minimised machine with the same supertypes, and with no internal choice if that can be
    /// had cheaply. It cannot where one branch sends and another receives, or where there are
    /// phases, barriers, polls, questions or several peers.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "(!a; end | (!b; end | @abort))".parse()?;
    /// assert_eq!(machine.simplified().to_string(), "[!a;end, !b;end]");
    /// # Ok::<(), overtake_checker::ParseError>(())
    /// ```
    #[must_use]
    pub fn simplified(&self) -> Machine {
        let plain = self.without_choices(&mut Budget::new(64 * self.size() as u64));
        plain.ok().flatten().as_ref().unwrap_or(self).minimised()
    }

    /// A machine with no [`Kind::Choice`] that has the same supertypes: it sends the union of what
    /// the branches send, and receives the intersection. `None` if branches differ in kind,
    /// or if the machine has a form that a set of states could not keep.
    pub(crate) fn without_choices(&self, budget: &mut Budget) -> Result<Option<Machine>, Spent> {
        let observes = self.states.iter().any(|state| state.kind.observes());
        if observes || !self.phases.is_empty() || self.has_barrier() || self.peers.len() > 1 {
            return Ok(None);
        }
        let mut sets = vec![self.settle(vec![self.start], budget)?];
        let mut numbers = FxHashMap::from_iter([(sets[0].clone(), StateId::new(0))]);
        let mut states = Vec::new();
        while let Some(set) = sets.get(states.len()).cloned() {
            let kind = set.first().map_or(Kind::Abort, |&state| self.kind(state));
            if set.iter().any(|&state| self.kind(state) != kind) {
                return Ok(None);
            }
            let mut targets: BTreeMap<Label, Vec<StateId>> = BTreeMap::new();
            for edge in set.iter().flat_map(|&state| &self.states[state].edges) {
                targets.entry(edge.label).or_default().push(edge.to);
            }
            let mut edges = Vec::new();
            for (label, targets) in targets {
                let everywhere = targets.len() == set.len();
                let next = self.settle(targets, budget)?;
                let claimed = next.iter().any(|&state| self.kind(state) == Kind::Unreachable);
                if kind == Kind::Receive && (!everywhere || claimed) {
                    continue;
                }
                let to = *numbers.entry(next).or_insert_with_key(|next| {
                    sets.push(next.clone());
                    StateId::new(sets.len() - 1)
                });
                edges.push(Edge { label, to });
            }
            let helpless = kind == Kind::Receive && edges.is_empty();
            let kind = if helpless { Kind::Unreachable } else { kind };
            states.push(State { kind, peer: Peer::FIRST, edges });
        }
        Ok(Some(Machine {
            labels: self.labels.clone(),
            peers: self.peers.clone(),
            states,
            start: StateId::new(0),
            phases: Vec::new(),
            barriers: Vec::new(),
        }))
    }

    /// The states that `pending` reach in silence. Giving up is left out: it is right whenever
    /// anything else is.
    fn settle(
        &self,
        mut pending: Vec<StateId>,
        budget: &mut Budget,
    ) -> Result<Vec<StateId>, Spent> {
        let mut seen = FxHashSet::default();
        let mut settled = Vec::new();
        while let Some(state) = pending.pop() {
            budget.spend(2)?;
            if seen.insert(state) {
                match self.kind(state) {
                    Kind::Choice => {
                        pending.extend(self.states[state].edges.iter().map(|edge| edge.to))
                    }
                    Kind::Abort | Kind::HangUp => {}
                    _ => settled.push(state),
                }
            }
        }
        settled.sort_unstable();
        Ok(settled)
    }
}
