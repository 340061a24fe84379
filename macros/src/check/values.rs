//! The values of slots while a flow is run, and what patterns make of them.

use crate::model::{
    carried::Name,
    flow::{Alternative, EndpointId, Slot, Tag, Term},
};

/// The constructors of a value that are known, outermost first.
pub type Known = Vec<Tag>;

/// Deeper constructors are forgotten, so that there are finitely many values.
const MAX_DEPTH: usize = 8;

/// The slots of which something is known, in order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Slots(Vec<(Slot, Known)>);

impl Slots {
    pub fn get(&self, slot: Slot) -> &[Tag] {
        self.0.iter().find(|entry| entry.0 == slot).map_or(&[], |entry| &entry.1)
    }

    pub fn set(&mut self, slot: Slot, value: Known) {
        self.0.retain(|entry| entry.0 != slot);
        if !value.is_empty() {
            self.0.insert(self.0.partition_point(|entry| entry.0 < slot), (slot, value));
        }
    }

    pub fn keep(&mut self, live: &[Slot]) {
        self.0.retain(|entry| live.contains(&entry.0));
    }

    pub fn hold(&self, tag: &Tag) -> bool {
        self.0.iter().any(|entry| entry.1.contains(tag))
    }

    /// The value of `term`, as far as it matters to the endpoint `own`.
    pub fn evaluate(&self, term: &Term, own: EndpointId) -> Known {
        let mut value = match term.inner {
            Some(part) => self.get(part.slot).get(part.skip..).unwrap_or_default().to_vec(),
            None => Vec::new(),
        };
        for tag in term.tags.iter().rev() {
            match (tag, value.first()) {
                (Tag::Succeeded(endpoint), _) if *endpoint == own => value.insert(0, Tag::Ok),
                (Tag::Succeeded(_), _) => value.clear(),
                (Tag::Converted(conversion), first) => {
                    match first.and_then(|first| conversion.of(first)) {
                        Some(tag @ (Tag::Ok | Tag::Some)) => value[0] = tag,
                        other => value = Vec::from_iter(other),
                    }
                }
                _ => value.insert(0, tag.clone()),
            }
        }
        value.truncate(MAX_DEPTH);
        value
    }
}

/// Whether `value` matches `pattern`, if that is certain. `compared` sees each pair of names.
pub fn matches(
    value: &[Tag],
    pattern: &[Alternative],
    mut compared: impl FnMut(&Name, &Name),
) -> Option<bool> {
    let mut answer = Some(false);
    'alternatives: for Alternative { tags, total } in pattern {
        let mut sure = *total && tags.len() <= value.len();
        for (found, wanted) in value.iter().zip(tags) {
            match (found, wanted) {
                _ if found == wanted => continue,
                (Tag::Named(found), Tag::Named(wanted)) => compared(found, wanted),
                (Tag::Bool(_), Tag::Bool(_)) => {}
                // `Option::None` is a named variant to us, and `!` or `unwrap` may be the user's own.
                (Tag::Named(_) | Tag::Bool(_), _) | (_, Tag::Named(_) | Tag::Bool(_)) => {
                    sure = false;
                    break;
                }
                _ => {}
            }
            continue 'alternatives;
        }
        if sure {
            return Some(true);
        }
        answer = None;
    }
    answer
}
