//! What a run of the graph knows of each tracked value, and how a pattern tests that.

use rustc_hash::FxHashSet;

use crate::model::{
    carried::Name,
    flow::{Alternative, Conversion, EndpointId, Field, Function, Node, Part, Slot, Tag, Term},
};

/// Further constructors are forgotten, so that there are finitely many values.
const MAX_SIZE: usize = 32;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
enum Head {
    #[default]
    Any,
    Is(Tag),
    IsNoneOf(Vec<Tag>),
    /// An unknown value that came from another endpoint, whose own check covers it.
    OfAnotherSession,
}

/// What is known of a flag, an outcome or a message: its constructor, and what is inside that.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Known {
    head: Head,
    /// The fields of which something is known, in order.
    inside: Vec<(Field, Known)>,
}

const UNKNOWN: &Known = &Known { head: Head::Any, inside: Vec::new() };

/// Puts `value` in its place in the sorted `entries`, unless it is unknown.
fn put<K: Ord + Copy>(entries: &mut Vec<(K, Known)>, key: K, value: Known) {
    entries.retain(|entry| entry.0 != key);
    if !value.is_unknown() {
        entries.insert(entries.partition_point(|entry| entry.0 < key), (key, value));
    }
}

impl Known {
    pub fn of(tag: Tag) -> Self {
        Self { head: Head::Is(tag), inside: Vec::new() }
    }

    /// An unknown value, which may be marked as another session's.
    pub fn of_another_session(is_marked: bool) -> Self {
        Self {
            head: if is_marked { Head::OfAnotherSession } else { Head::Any },
            inside: Vec::new(),
        }
    }

    pub fn is_of_another_session(&self) -> bool {
        self.head == Head::OfAnotherSession
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.head, Head::Any) && self.inside.is_empty()
    }

    pub fn tag(&self) -> Option<&Tag> {
        if let Head::Is(tag) = &self.head { Some(tag) } else { None }
    }

    fn field(&self, field: Field) -> &Self {
        if self.is_of_another_session() {
            return self;
        }
        self.inside.iter().find(|entry| entry.0 == field).map_or(UNKNOWN, |entry| &entry.1)
    }

    /// What is at `fields`. `None` if an `Err` or a `None` is in the way.
    pub fn at(&self, fields: &[Field]) -> Option<&Self> {
        fields.iter().try_fold(self, |outer, &field| {
            (!matches!(outer.tag(), Some(Tag::Err | Tag::None))).then(|| outer.field(field))
        })
    }

    /// Those of `labels` that this message may have.
    pub fn among<'a>(&self, labels: impl Iterator<Item = &'a Name>) -> Vec<Name> {
        match (&self.head, self.tag().and_then(Tag::name)) {
            (_, Some(label)) => vec![label.clone()],
            (Head::IsNoneOf(tags), _) => labels
                .filter(|&label| tags.iter().all(|tag| tag.name() != Some(label)))
                .cloned()
                .collect(),
            _ => labels.cloned().collect(),
        }
    }

    /// The labels of the messages in it, where those are known.
    pub fn labels(&self) -> Vec<&Name> {
        let own = if let Some(Tag::Named(label)) = self.tag() { Some(label) } else { None };
        own.into_iter().chain(self.inside.iter().flat_map(|entry| entry.1.labels())).collect()
    }

    fn holds(&self, tag: &Tag) -> bool {
        self.tag() == Some(tag) || self.inside.iter().any(|entry| entry.1.holds(tag))
    }

    fn with_head(&self, fields: &[Field], head: Head) -> Self {
        let Some((&field, rest)) = fields.split_first() else {
            let is_failure = matches!(head, Head::Is(Tag::Err | Tag::None));
            return Self {
                head,
                inside: if is_failure { Vec::new() } else { self.inside.clone() },
            };
        };
        let mut changed = self.clone();
        put(&mut changed.inside, field, self.field(field).with_head(rest, head));
        changed
    }

    fn converted(mut self, conversion: Conversion) -> Self {
        if conversion.keeps_the_inside()
            && self.tag().is_none()
            && self.field(Field::Success).is_of_another_session()
        {
            return self;
        }
        match (conversion, self.tag().map(|tag| (tag.is_success(), conversion.of(tag)))) {
            (Conversion::UnwrapOr, Some((true, _))) => return self.field(Field::Success).clone(),
            (_, Some((_, Some(tag @ (Tag::Ok | Tag::Some))))) if conversion.keeps_the_inside() => {
                self.head = Head::Is(tag)
            }
            (_, other) => return other.and_then(|(_, tag)| tag).map(Self::of).unwrap_or_default(),
        }
        self
    }

    fn truncate(&mut self, room: &mut usize) {
        self.inside.retain_mut(|(_, value)| {
            let fits = *room > 0;
            *room = room.saturating_sub(1);
            value.truncate(room);
            fits && !value.is_unknown()
        });
    }

    /// Whether it matches `pattern`, if that is certain. `same` compares two names, if it can.
    pub fn matches(
        &self,
        pattern: &[Alternative],
        same: &mut impl FnMut(&Tag, &Tag) -> Option<bool>,
    ) -> Option<bool> {
        let mut answer = Some(false);
        for Alternative { shape, total } in pattern {
            match self.has_shape(shape, same) {
                Some(true) if *total => return Some(true),
                Some(false) => {}
                _ => answer = None,
            }
        }
        answer
    }

    fn has_shape(
        &self,
        shape: &Term,
        same: &mut impl FnMut(&Tag, &Tag) -> Option<bool>,
    ) -> Option<bool> {
        let (wanted, inside) = match shape {
            Term::Unknown | Term::Part(_) => return Some(true),
            Term::Made { tag, inside } => (tag, inside),
            Term::Tuple(elements) => {
                let mut answer = Some(true);
                for (index, element) in elements.iter().enumerate() {
                    match self.field(Field::Element(index)).has_shape(element, same) {
                        Some(true) => {}
                        Some(false) => return Some(false),
                        None => answer = None,
                    }
                }
                return answer;
            }
        };
        match &self.head {
            Head::Is(found) if found == wanted => {
                self.field(Field::Success).has_shape(inside, same)
            }
            Head::Is(found) if found.opposite().as_ref() == Some(wanted) => Some(false),
            Head::Is(Tag::Rounds(_)) => Some(false),
            // `Option::None` is a named variant to us, and `!` or `unwrap` may be the user's own.
            Head::Is(found) if found.name().is_none() || wanted.name().is_none() => {
                let is_standard =
                    |tag: &Tag| matches!(tag, Tag::Ok | Tag::Err | Tag::Some | Tag::None);
                (is_standard(found) && is_standard(wanted)).then_some(false)
            }
            Head::Is(found) => same(found, wanted),
            Head::IsNoneOf(tags) => {
                tags.iter().any(|tag| same(tag, wanted) == Some(true)).then_some(false)
            }
            Head::OfAnotherSession => None,
            Head::Any => self.field(Field::Success).has_shape(inside, same).filter(|fits| !fits),
        }
    }
}

/// The slots of which something is known, in order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Slots(Vec<(Slot, Known)>);

impl Slots {
    pub fn get(&self, slot: Slot) -> &Known {
        self.0.iter().find(|entry| entry.0 == slot).map_or(UNKNOWN, |entry| &entry.1)
    }

    pub fn set(&mut self, slot: Slot, value: Known) {
        put(&mut self.0, slot, value);
    }

    pub fn forget(&mut self, slot: Slot) {
        self.0.retain(|entry| entry.0 != slot);
    }

    pub fn keep(&mut self, live: &[Slot]) {
        self.0.retain(|entry| live.contains(&entry.0));
    }

    pub fn hold(&self, tag: &Tag) -> bool {
        self.0.iter().any(|entry| entry.1.holds(tag))
    }

    /// The value of `term`, as far as it matters to the endpoint `own`.
    pub fn evaluate(&self, term: &Term, own: EndpointId) -> Known {
        let mut value = Known::default();
        match term {
            Term::Unknown => {}
            Term::Part(part) => {
                return self.get(part.slot).at(&part.fields).cloned().unwrap_or_default();
            }
            Term::Made { tag: Tag::Converted(conversion), inside } => {
                return self.evaluate(inside, own).converted(*conversion);
            }
            Term::Made { tag, inside } => {
                value.head = match tag {
                    Tag::Succeeded(endpoint) if *endpoint == own => Head::Is(Tag::Ok),
                    Tag::Succeeded(_) => Head::Any,
                    _ => Head::Is(tag.clone()),
                };
                put(&mut value.inside, Field::Success, self.evaluate(inside, own));
            }
            Term::Tuple(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    put(&mut value.inside, Field::Element(index), self.evaluate(element, own));
                }
            }
        }
        value.truncate(&mut { MAX_SIZE });
        value
    }

    /// The branches of a [`Node::Split`]. There are none if the split would tell nothing new.
    pub fn split(&self, Part { slot, fields }: &Part, tags: &[Tag]) -> Vec<Self> {
        let whole = self.get(*slot);
        let mut others = match whole.at(fields).map(|value| &value.head) {
            Some(Head::Any) => Vec::new(),
            Some(Head::IsNoneOf(tags)) => tags.clone(),
            _ => return Vec::new(),
        };
        let mut heads = Vec::new();
        for tag in tags.iter().flat_map(|tag| [Some(tag.clone()), tag.opposite()]).flatten() {
            let tag = if let Tag::Named(label) = tag { Tag::Supposed(label) } else { tag };
            if !others.contains(&tag) {
                others.push(tag.clone());
                heads.push(Head::Is(tag));
            }
        }
        if !heads.is_empty() && tags.iter().all(|tag| tag.opposite().is_none()) {
            others.sort_unstable_by(|one, other| one.name().cmp(&other.name()));
            heads.push(Head::IsNoneOf(others));
        }
        let way = |head| {
            let mut way = self.clone();
            way.set(*slot, whole.with_head(fields, head));
            way
        };
        heads.into_iter().map(way).collect()
    }
}

/// Compares the names in values with those in patterns.
pub struct Names<'a> {
    /// The variants that the checked functions construct.
    made: FxHashSet<&'a Tag>,
}

impl<'a> Names<'a> {
    pub fn new(functions: &'a [Function]) -> Self {
        let mut made = FxHashSet::default();
        for node in functions.iter().flat_map(|function| &function.nodes) {
            if let Node::Set { term, .. } | Node::Return { term, .. } = node {
                term.each(&mut |term| made.extend(term.head().filter(|tag| tag.name().is_some())));
            }
        }
        Self { made }
    }

    /// A path with another owner may go through an import that renames the variant. So its last
    /// part is trusted only if it is known to be a name of the same enum. No import can reach a label.
    pub fn same(&self, found: &Tag, wanted: &Tag) -> Option<bool> {
        if let (Tag::Variant { owner, .. }, Tag::Variant { owner: other, name }) = (found, wanted) {
            let respelt = Tag::Variant { owner: owner.clone(), name: name.clone() };
            (owner == other || self.made.contains(&respelt)).then_some(())?;
        }
        Some(found.name()? == wanted.name()?)
    }
}
