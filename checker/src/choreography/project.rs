//! The subset construction, with the steps of other roles as silent moves.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Choreography, Passing, ProjectError, Unplayable, rules};
use crate::{
    BuildError, Builder, Protocol, StateId,
    id::id,
    machine::{Edge, partition},
};

/// How many points all the subsets of one role may hold between them.
const MAX_MEMBERS: usize = 500_000;

id! {
    /// A point of the protocol as a member of one subset.
    MemberId
}

struct Member<'a> {
    point: StateId,
    /// The member and the label by which it was first reached.
    from: Option<(MemberId, &'a str)>,
}

struct Construction<'a> {
    whole: &'a Choreography,
    role: &'a str,
    members: Vec<Member<'a>>,
    /// The members of each state of the machine.
    subsets: Vec<Vec<MemberId>>,
    states: FxHashMap<Vec<StateId>, StateId>,
    builder: Builder,
    defined: usize,
}

pub(super) fn onto(
    whole: &Choreography,
    start: StateId,
    role: &str,
) -> Result<Protocol, ProjectError> {
    let mut construction = Construction {
        whole,
        role,
        members: Vec::new(),
        subsets: Vec::new(),
        states: FxHashMap::default(),
        builder: Builder::new(),
        defined: 0,
    };
    let first = construction.state(vec![Member { point: start, from: None }]);
    construction.define_all()?;
    let reached = construction.subsets.len();
    // From a later point the role knows more, so only a point that no run reaches can fail.
    let mut phases = Vec::new();
    for (point, name) in &whole.phases {
        let state = construction.state(vec![Member { point: *point, from: None }]);
        match construction.define_all() {
            Ok(()) => phases.push((state, name)),
            Err(ProjectError::Unplayable(_)) => construction.defined = construction.subsets.len(),
            Err(other) => return Err(other),
        }
    }
    let mut machine = construction.builder.build(first).map_err(ProjectError::Invalid)?;
    let colours: Vec<_> = machine.states.iter().map(|state| (state.kind, state.peer)).collect();
    let edges: Vec<&[Edge]> = machine.states.iter().map(|state| &state.edges[..]).collect();
    let blocks = partition::coarsest(&colours, &edges);
    for (phase, name) in phases {
        let alike = (0..reached).map(StateId::new).filter(|&state| blocks[state] == blocks[phase]);
        machine.phases.extend(alike.map(|state| (state, name.clone())));
    }
    machine.phases.sort_unstable();
    Ok(Protocol(machine.minimised()))
}

impl<'a> Construction<'a> {
    /// The state for `members` and all that they reach in silence.
    fn state(&mut self, members: Vec<Member<'a>>) -> StateId {
        let (first, mut points) = (self.members.len(), rustc_hash::FxHashSet::default());
        self.members.extend(members.into_iter().filter(|member| points.insert(member.point)));
        let mut next = first;
        while let Some(member) = self.members.get(next) {
            let point = &self.whole.points[member.point];
            for (label, to) in point.steps.iter().filter(|_| !point.involves(self.role)) {
                if points.insert(*to) {
                    self.members
                        .push(Member { point: *to, from: Some((MemberId::new(next), label)) });
                }
            }
            next += 1;
        }
        let mut points = Vec::from_iter(points);
        points.sort_unstable();
        if let Some(&known) = self.states.get(&points) {
            self.members.truncate(first);
            return known;
        }
        self.subsets.push((first..next).map(MemberId::new).collect());
        *self.states.entry(points).or_insert(self.builder.state())
    }

    fn define_all(&mut self) -> Result<(), ProjectError> {
        while let Some(subset) = self.subsets.get(self.defined).cloned() {
            if self.members.len() > MAX_MEMBERS {
                return Err(ProjectError::TooLarge);
            }
            let points: Vec<StateId> = subset.iter().map(|&id| self.members[id].point).collect();
            if let Some(conflict) = rules::conflict(self.whole, self.role, &points) {
                return Err(ProjectError::Unplayable(Box::new(self.explain(&subset, conflict))));
            }
            self.define(StateId::new(self.defined), &subset).map_err(ProjectError::Invalid)?;
            self.defined += 1;
        }
        Ok(())
    }

    fn define(&mut self, state: StateId, subset: &[MemberId]) -> Result<(), BuildError> {
        let (mut after, mut own) = (BTreeMap::<&str, Vec<Member>>::new(), None);
        for &id in subset {
            let point = &self.whole.points[self.members[id].point];
            for (label, to) in point.steps.iter().filter(|_| point.involves(self.role)) {
                after
                    .entry(label)
                    .or_default()
                    .push(Member { point: *to, from: Some((id, label)) });
                own = Some(point);
            }
        }
        let Some(own) = own else { return Ok(()) };
        for (label, members) in after {
            let to = self.state(members);
            match own.sender == self.role {
                true => self.builder.send_to(state, &own.receiver, label, to)?,
                false => self.builder.receive_from(state, &own.sender, label, to)?,
            }
        }
        Ok(())
    }

    fn explain(&self, subset: &[MemberId], conflict: rules::Conflict) -> Unplayable {
        let paths = conflict.map(|(point, _)| {
            let last = subset.iter().find(|&&id| self.members[id].point == point);
            let first = last.and_then(|&last| self.members[last].from);
            let mut path: Vec<_> =
                std::iter::successors(first, |step| self.members[step.0].from).collect();
            path.reverse();
            path
        });
        let parting = paths[0].iter().zip(&paths[1]).find(|(one, other)| one != other);
        let passing =
            |point: StateId, label| -> Passing { self.whole.points[point].passing(label) };
        Unplayable {
            choice: parting.map_or(conflict[0].0, |(step, _)| self.members[step.0].point),
            runs: paths.each_ref().map(|path| {
                path.iter().map(|&(id, label)| passing(self.members[id].point, label)).collect()
            }),
            then: conflict.map(|(_, next)| next.map(|(point, label)| passing(point, label))),
        }
    }
}
