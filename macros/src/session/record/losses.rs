//! The values that cannot be followed after all, and which of them an error should name.

use super::{Mark, Recorder, Standing};
use crate::model::{
    carried::Name,
    flow::{Answerable, Bare, Comparison, Kind, Lost, Node, Part, Returned, Slot, Tag, Term, Why},
};

impl Recorder {
    pub fn disturb(&mut self, slot: Slot, by: Lost) {
        self.slots[slot].disturbed.get_or_insert(by);
    }

    /// The variable is used other than by a test.
    pub fn escape(&mut self, slot: Slot, by: impl FnOnce() -> Lost) {
        self.slots[slot].escaped.get_or_insert_with(by);
    }

    pub fn drop_slot(&mut self, slot: Slot) {
        self.slots[slot].is_dropped = true;
    }

    /// The variable may be a `&mut`, and so may each that is given its value. None of them is followed.
    pub fn note_unique_reference(&mut self, slot: Slot) {
        self.drop_slot(slot);
        self.unique_references.push(slot);
    }

    pub fn may_be_unique_reference(&self, term: &Term) -> bool {
        self.unique_references
            .iter()
            .flat_map(|&origin| self.reached_from(origin))
            .any(|slot| term.has(|term| term.part().is_some_and(|part| part.slot == slot)))
    }

    /// What makes or tests `slot` is only spelt like a variant.
    pub fn doubt_variants(&mut self, slot: Slot) {
        let mut doubt = |term: &mut Term| {
            if let Term::Made { tag, .. } = term {
                tag.doubt();
            }
        };
        for node in &mut self.nodes {
            let is_read = node.reads().contains(&slot);
            match node {
                Node::Set { slot: set, term, .. }
                    if *set == slot && !self.slots[slot].is_variable =>
                {
                    term.each_mut(&mut doubt)
                }
                Node::Test { pattern, .. } if is_read => pattern
                    .iter_mut()
                    .for_each(|alternative| alternative.shape.each_mut(&mut doubt)),
                Node::Split { tags, .. } if is_read => {
                    tags.retain(|tag| !matches!(tag, Tag::Variant { .. }))
                }
                _ => {}
            }
        }
    }

    pub fn note_comparison(&mut self, comparison: Comparison) {
        self.values.comparisons.push(comparison);
    }

    /// A bare name is not taken for a label.
    pub fn note_bare_name(&mut self, bare: Bare) {
        self.values.bare_names.push(bare);
    }

    /// The code uses what a method of this variable gives, so an error should say if it is lost.
    pub fn consult(&mut self, slot: Slot) {
        self.slots[slot].consulted = self.has_value(slot);
    }

    /// A branch depends on a name that may mean this variable.
    pub fn miss(&mut self, slot: Slot) {
        let usage = &mut self.slots[slot];
        if usage.forgotten.is_some() || usage.stored != Standing::Unknown {
            (usage.consulted, usage.tests) = (true, usage.tests + 1);
        }
    }

    /// From here on the name of this variable may mean another.
    pub fn forget(&mut self, slot: Slot, by: Lost) {
        self.slots[slot].forgotten.get_or_insert(by);
        if !self.slots[slot].is_tentative {
            self.matters();
            self.store(slot, Default::default());
        }
    }

    /// A variable that is not followed, and may or may not be the one in `slot`.
    pub fn successor(&mut self, slot: Slot) -> Slot {
        let successor = self.tentatively(Default::default()).0;
        self.note_source(successor, &Term::slot(slot), false);
        self.drop_slot(successor);
        self.slots[successor].succeeds = Some(slot);
        if let Kind::Message(_) = self.kind(slot) {
            self.slots[successor].kind = self.kind(slot).clone();
            self.note_unique_reference(successor);
        }
        successor
    }

    /// Disturbs the tentative variables that the code since `mark` changes, because of `line`.
    pub fn give_up_changes_since(&mut self, mark: Mark, line: usize) {
        for (slot, name) in self.changes.split_off(mark.changes) {
            self.disturb(slot, Lost { name, line, why: Why::Changed });
        }
    }

    /// The next branch depends on this variable or field, in a way that is not followed.
    pub fn guess_at(&mut self, place: Lost) {
        self.guessed.push(place);
    }

    /// The branch is followed after all.
    pub fn withdraw_guesses(&mut self, since: Mark) {
        self.guessed.truncate(since.guessed);
    }

    /// The code changes this variable or field, or has a test of it that is followed.
    pub fn note_use(&mut self, place: Name) {
        self.used.push(place);
    }

    pub fn is_followed(&self, slot: Slot) -> bool {
        self.slots[slot].disturbed.is_none() && !self.slots[slot].is_dropped
    }

    /// Each slot that a test reads while it is followed, with each constructor of that test.
    pub fn tested(&self) -> Vec<(Slot, Tag)> {
        let mut tested = Vec::new();
        for node in &self.nodes {
            let Node::Test { pattern, .. } = node else { continue };
            for slot in node.reads().into_iter().filter(|&slot| self.is_followed(slot)) {
                let mut add =
                    |term: &Term| tested.extend(term.head().map(|tag| (slot, tag.clone())));
                pattern.iter().for_each(|alternative| alternative.shape.each(&mut add));
            }
        }
        tested
    }

    /// Makes unknown what is not followed, and lists what is missed.
    pub(super) fn settle_variables(&mut self) {
        self.drop_unique_references();
        let mut nodes = std::mem::take(&mut self.nodes);
        nodes.iter().for_each(|node| self.doubt_type(node));
        for node in &mut nodes {
            // A test may be of a copy, such as the value that a `match` keeps for its guards.
            if matches!(node, Node::Test { .. } | Node::Set { .. }) {
                for slot in node.reads() {
                    let usage = &mut self.slots[slot];
                    usage.consulted |= !usage.is_tentative || usage.tests > 0;
                }
            }
            self.doubt_outcome(node);
            self.erase(node);
        }
        self.nodes = nodes;
        self.values.lost = self.missed();
        // Without its argument, a claim that rustc does not see to would pass.
        let has_claims = self
            .nodes
            .iter()
            .any(|node| matches!(node, Node::Unhandled { answerable: Answerable::Rustc, .. }));
        for parameter in &self.values.parameters {
            self.slots[parameter.slot].is_spare |= !has_claims;
        }
        let parameters = std::mem::take(&mut self.values.parameters).into_iter();
        let is_used = |slot| self.is_followed(slot) && self.slots[slot].reads > 0;
        self.values.parameters = parameters.filter(|parameter| is_used(parameter.slot)).collect();
        let slots = || (0..self.slots.len()).map(Slot);
        let is_read = |&slot: &Slot| !self.slots[slot].is_variable || self.slots[slot].reads > 0;
        self.values.flags = slots().filter(|&slot| self.slots[slot].flag).filter(is_read).collect();
        self.values.tentative =
            slots().filter(|&slot| self.slots[slot].is_spare).filter(is_read).collect();
    }

    fn drop_unique_references(&mut self) {
        for origin in std::mem::take(&mut self.unique_references) {
            let reached = self.reached_through(origin, |slot| !self.holds_a_message_itself(slot));
            reached.into_iter().for_each(|slot| self.drop_slot(slot));
        }
    }

    /// Whether `slot` is somewhere given a label, or what a receive gives, and so is no reference.
    fn holds_a_message_itself(&self, slot: Slot) -> bool {
        self.nodes.iter().any(|node| match node {
            Node::Set { slot: set, term, .. } if *set == slot => {
                matches!(term.head(), Some(Tag::Named(_))) || self.is_just_received(term)
            }
            _ => false,
        })
    }

    /// A variable whose type may be an alias is as one whose type is not written.
    fn doubt_type(&mut self, node: &Node) {
        let Node::Split { part, tags, .. } = node else { return };
        if part.fields.is_empty()
            && tags.iter().any(|tag| self.kind(part.slot).may_be_an_alias(tag))
        {
            self.slots[part.slot].kind = Kind::Unknown;
        }
    }

    /// Whether `part` may be behind a `&mut` that a helper has returned, through which some
    /// variable may change it.
    fn may_change_elsewhere(&self, part: &Part, returned: &Returned) -> bool {
        self.reached_from(part.slot).into_iter().any(|slot| {
            let usage = &self.slots[slot];
            let may_hold_it = match &usage.kind {
                Kind::Returned(held) => held.fields.len() <= returned.fields.len(),
                Kind::Bool | Kind::Label | Kind::Message(_) => false,
                _ => true,
            };
            may_hold_it && usage.escaped.is_some() && !usage.is_sent
        })
    }

    /// Narrows such a part only to labels, and only if the helper turns out to return a message there.
    fn doubt_outcome(&mut self, node: &mut Node) {
        let Node::Split { part, tags, .. } = node else { return };
        let whole = self.kind(part.slot).clone();
        if let Kind::Returned(returned) =
            part.fields.iter().fold(whole, |kind, &field| kind.field(field))
            && self.may_change_elsewhere(part, &returned)
        {
            let as_guess = |tag| match tag {
                Tag::Named(label) => Some(Tag::Guessed(self.guess(&returned), label)),
                Tag::Guessed(..) => Some(tag),
                _ => None,
            };
            *tags = std::mem::take(tags).into_iter().filter_map(as_guess).collect();
        }
    }

    fn erase(&self, node: &mut Node) {
        match node {
            Node::Set { slot, term, .. } if !self.is_followed(*slot) => *term = Term::Unknown,
            Node::Split { part, tags, next } => {
                // Whatever a guess is about has no `&mut` in its type.
                if self.may_change_unseen(part.slot) {
                    tags.retain(|tag| matches!(tag, Tag::Guessed(..)));
                }
                if tags.is_empty() || !self.is_followed(part.slot) {
                    *node = Node::Goto(*next);
                }
            }
            Node::Call { arguments, .. } => arguments.retain(|argument| {
                argument.term.part().is_none_or(|part| self.is_followed(part.slot))
            }),
            _ => {}
        }
    }

    fn may_change_unseen(&self, slot: Slot) -> bool {
        let usage = &self.slots[slot];
        usage.escaped.is_some() && !usage.kind.is_evident() && !usage.is_sent
    }

    fn missed(&self) -> Vec<Lost> {
        let variables = (0..self.slots.len()).map(Slot).filter_map(|slot| {
            let usage = &self.slots[slot];
            let escaped =
                usage.escaped.as_ref().filter(|_| self.may_change_unseen(slot) && usage.tests > 1);
            let is_missed = usage.consulted && (!usage.is_tentative || self.is_correlated(slot));
            usage.disturbed.as_ref().or(usage.forgotten.as_ref()).or(escaped).filter(|_| is_missed)
        });
        let mut missed: Vec<Lost> = variables.cloned().collect();
        for guess in &self.guessed {
            let times = self.guessed.iter().filter(|other| other.name == guess.name).count();
            let may_matter = times > 1 || self.used.contains(&guess.name);
            if may_matter && missed.iter().all(|known| known.name != guess.name) {
                missed.push(guess.clone());
            }
        }
        // Those that were followed at first are the likeliest cause.
        missed.sort_by_key(|lost| lost.why != Why::Changed);
        missed.truncate(4);
        missed
    }
}
