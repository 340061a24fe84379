//! The values of slots while a flow is run, and what patterns make of them.

use rustc_hash::FxHashSet;

use crate::model::{
    flow::{Alternative, EndpointId, Function, Node, Slot, Tag, Term},
    role::Role,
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

/// Whether `value` matches `pattern`, if that is certain. `same` compares two names, if it can.
pub fn matches(
    value: &[Tag],
    pattern: &[Alternative],
    mut same: impl FnMut(&Tag, &Tag) -> Option<bool>,
) -> Option<bool> {
    use Tag::{Bool, Named, Variant};
    let mut answer = Some(false);
    'alternatives: for Alternative { tags, total } in pattern {
        let mut sure = *total && tags.len() <= value.len();
        for (found, wanted) in value.iter().zip(tags) {
            let equal = match (found, wanted) {
                _ if found == wanted => Some(true),
                (Named(_) | Variant { .. }, Named(_) | Variant { .. }) => same(found, wanted),
                (Bool(_), Bool(_)) => Some(false),
                // `Option::None` is a named variant to us, and `!` or `unwrap` may be the user's own.
                (Named(_) | Variant { .. } | Bool(_), _)
                | (_, Named(_) | Variant { .. } | Bool(_)) => None,
                _ => Some(false),
            };
            match equal {
                Some(true) => {}
                Some(false) => continue 'alternatives,
                None => {
                    sure = false;
                    break;
                }
            }
        }
        if sure {
            return Some(true);
        }
        answer = None;
    }
    answer
}

/// Compares the names in values with those in patterns.
pub struct Names<'a> {
    role: &'a Role,
    /// The variants that the functions make.
    made: FxHashSet<&'a Tag>,
}

impl<'a> Names<'a> {
    pub fn new(functions: &'a [Function], role: &'a Role) -> Self {
        let terms =
            functions.iter().flat_map(|function| &function.nodes).filter_map(|node| match node {
                Node::Set { term, .. } | Node::Return { term, .. } => Some(&term.tags),
                _ => None,
            });
        Self {
            role,
            made: terms.flatten().filter(|tag| matches!(tag, Tag::Variant { .. })).collect(),
        }
    }

    /// A path with another owner may go through an import that renames the variant. So its last
    /// part is trusted only if it is known to be a name of the same enum.
    pub fn same(&self, found: &Tag, wanted: &Tag) -> Option<bool> {
        match (found, wanted) {
            (Tag::Named(found), Tag::Named(wanted)) => Some(found == wanted),
            (Tag::Named(found), Tag::Variant { name, .. }) => self
                .role
                .all_peers()
                .any(|peer| peer.message(name).is_some())
                .then(|| found == name),
            (Tag::Variant { owner, name: found }, Tag::Variant { owner: other, name }) => {
                let respelt = Tag::Variant { owner: owner.clone(), name: name.clone() };
                (owner == other || self.made.contains(&respelt)).then(|| found == name)
            }
            _ => None,
        }
    }
}
