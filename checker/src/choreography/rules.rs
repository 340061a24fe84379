//! Whether a role knows what to do, when the protocol may be at any of several points.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Choreography;
use crate::StateId;

/// Two points that call for different things, with the label that the role has next after each.
pub(super) type Conflict<'a> = [(StateId, Option<(StateId, &'a str)>); 2];

/// `points` is closed under the steps of other roles.
pub(super) fn conflict<'a>(
    whole: &'a Choreography,
    role: &str,
    points: &[StateId],
) -> Option<Conflict<'a>> {
    let own: Vec<StateId> =
        points.iter().copied().filter(|&id| whole.points[id].involves(role)).collect();
    let &first = own.first()?;
    let next_at = |id: StateId| Some((id, &*whole.points[id].steps.first()?.0));
    let differs = |id: &&StateId| {
        let point = &whole.points[**id];
        point.steps.is_empty()
            || (point.involves(role) && !point.is_between_the_same(&whole.points[first]))
    };
    if let Some(&other) = points.iter().find(differs) {
        return Some([(first, next_at(first)), (other, next_at(other))]);
    }

    let mut before: FxHashMap<StateId, Vec<StateId>> = FxHashMap::default();
    for &id in points.iter().filter(|&&id| !whole.points[id].involves(role)) {
        whole.points[id].steps.iter().for_each(|step| before.entry(step.1).or_default().push(id));
    }
    let cut_off_from = |mut pending: Vec<StateId>| {
        let mut reach = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if reach.insert(id) {
                pending.extend(before.get(&id).into_iter().flatten());
            }
        }
        // One at which the role acts says more than one on the way there.
        own.iter().chain(points).copied().find(|id| !reach.contains(id))
    };
    let then = |id: StateId| next_at(id).filter(|_| own.contains(&id));
    if whole.points[first].receiver == role {
        return cut_off_from(own.clone()).map(|other| [(first, next_at(first)), (other, None)]);
    }
    let mut senders: FxHashMap<&str, Vec<StateId>> = FxHashMap::default();
    for &id in &own {
        whole.points[id].steps.iter().for_each(|step| senders.entry(&step.0).or_default().push(id));
    }
    let mut senders = Vec::from_iter(senders);
    senders.sort_unstable();
    senders.into_iter().find_map(|(label, at)| {
        let sure = at[0];
        cut_off_from(at).map(|other| [(sure, Some((sure, label))), (other, then(other))])
    })
}
