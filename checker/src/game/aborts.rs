//! Whether an early send can still have its turn, in a supertype that can abort.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cycles::reaching_abort;
use crate::{Kind, Machine, StateId, id::id, machine::Label};

id! {
    /// The states at which the supertype may make its next send, on the runs that do not abort first.
    pub(super) Prospect
}

impl Prospect {
    /// There are none: every run aborts first.
    pub const ALWAYS_ABORTS: Prospect = Prospect::new(0);
    /// Some run can no longer abort, or refuses an earlier send. The other rules judge that run.
    const LEFT_TO_OTHER_RULES: Prospect = Prospect::new(1);
}

/// Each prospect once, with what has been worked out from it.
pub(super) struct Prospects {
    can_abort: Vec<bool>,
    sends: Vec<Vec<StateId>>,
    ids: FxHashMap<Vec<StateId>, Prospect>,
    at_state: FxHashMap<StateId, Prospect>,
    after_send: FxHashMap<(Prospect, Label), Prospect>,
    /// The steps taken since the game last asked.
    pub work: usize,
}

impl Prospects {
    pub fn new(sup: &Machine) -> Self {
        Self {
            can_abort: reaching_abort(sup),
            sends: vec![Vec::new(); 2],
            ids: FxHashMap::from_iter([(Vec::new(), Prospect::ALWAYS_ABORTS)]),
            at_state: FxHashMap::default(),
            after_send: FxHashMap::default(),
            work: 0,
        }
    }

    pub fn at(&mut self, sup: &Machine, state: StateId) -> Prospect {
        let known = self.at_state.get(&state).copied();
        let prospect = known.unwrap_or_else(|| self.past_receives(sup, vec![state]));
        *self.at_state.entry(state).or_insert(prospect)
    }

    /// The prospect of the send that follows one of `label`.
    pub fn after(&mut self, sup: &Machine, before: Prospect, label: Label) -> Prospect {
        self.work += 1;
        if before == Prospect::LEFT_TO_OTHER_RULES {
            return before;
        } else if let Some(&known) = self.after_send.get(&(before, label)) {
            return known;
        }
        let next: Option<Vec<StateId>> =
            self.sends[before].iter().map(|&state| sup.states[state].after(label)).collect();
        let prospect =
            next.map_or(Prospect::LEFT_TO_OTHER_RULES, |next| self.past_receives(sup, next));
        *self.after_send.entry((before, label)).or_insert(prospect)
    }

    fn past_receives(&mut self, sup: &Machine, mut pending: Vec<StateId>) -> Prospect {
        let (mut seen, mut sends) = (FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            self.work += 1;
            let state = &sup.states[id];
            match state.kind {
                _ if !self.can_abort[id] => return Prospect::LEFT_TO_OTHER_RULES,
                _ if !seen.insert(id) => {}
                Kind::Send => sends.push(id),
                _ => pending.extend(state.edges.iter().map(|edge| edge.to)),
            }
        }
        sends.sort_unstable();
        *self.ids.entry(sends).or_insert_with_key(|sends| {
            self.sends.push(sends.clone());
            Prospect::new(self.sends.len() - 1)
        })
    }
}
