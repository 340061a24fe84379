//! Labels in patterns, and the patterns that need list only the messages that can arrive.

use syn::{Expr, Ident, Pat, Path};

use super::{
    Walker,
    patterns::{Matched, Row},
    shapes::fields_match_everything,
};
use crate::{
    carriers::{Question, Subject, names},
    model::flow::{Answerable, Callee, GuessId, Messages, Returned, Route, Tag, Term},
    session::{
        emit::{
            assumptions::{path_pattern, variant_pattern},
            guesses,
            operations::label_path,
        },
        recognise::{
            constructors::{is_camel_case, owned_name},
            coverage::Payloads,
            macros::is_claim,
            patterns,
        },
        record::{Listing, Standing, Value},
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// Reads a pattern on a message of the enum `messages`, if it has a label.
    pub(super) fn label_row(
        &mut self,
        pattern: &mut Pat,
        messages: &Messages,
        matched: &mut Matched,
    ) -> Option<Row> {
        let written = patterns::head(pattern)?;
        let label = &written.segments.last()?.ident;
        let path = match (written.get_ident(), messages) {
            // Code that no endpoint has a part in may match a constant.
            (Some(_), Messages::Written(..))
                if matches!(pattern, Pat::Ident(_)) && !is_camel_case(label) =>
            {
                return None;
            }
            (Some(_), _) => self.matched_label(label, messages)?,
            (None, Messages::Received(route)) if owned_name(&written).is_some() => {
                self.mention(label, route.clone(), false, true);
                written.clone()
            }
            (None, _) => owned_name(&written).map(|_| written.clone())?,
        };
        let answerable = match messages {
            Messages::Received(route) | Messages::Written(_, Some(route)) => {
                Some(Answerable::Route(route.clone()))
            }
            Messages::Written(..) => Some(Answerable::Rustc),
            Messages::Sent(_) => None,
        };
        if let Some(answerable) = answerable.filter(|_| written.get_ident().is_some()) {
            matched
                .listing
                .get_or_insert(Listing { answerable, wrappers: matched.wrappers.clone() });
        }
        let mut row = self.labelled(pattern, path, Tag::Named(label.to_string().into()), matched);
        if let Some(payloads) = &mut row.payloads
            && let Some(path) = self.generic_label(label, messages)
        {
            payloads.label = path;
        }
        Some(row)
    }

    /// The path of `label` with the type arguments of its enum, if that has any. Its payloads are
    /// matched again apart from the message, where rustc could not infer them.
    fn generic_label(&self, label: &Ident, messages: &Messages) -> Option<Path> {
        let (endpoint, name) = match messages {
            Messages::Received(Route { endpoint, peer }) => {
                (*endpoint, names::receives(*endpoint, peer))
            }
            &Messages::Sent(endpoint) => (endpoint, names::sends(endpoint)),
            Messages::Written(id, _) => {
                let mut path = self.enums[*id].clone();
                path.segments.last().filter(|last| !last.arguments.is_none())?;
                path.segments.push(label.clone().into());
                return Some(path);
            }
        };
        self.endpoints[endpoint].is_generic().then(|| label_path(name, label))
    }

    /// Reads a bare name on what a helper has returned, which only its carrier can tell for a label.
    pub(super) fn guessed_row(
        &mut self,
        pattern: &mut Pat,
        returned: &Returned,
        matched: &mut Matched,
    ) -> Option<Row> {
        let (name, written) = (patterns::bare_name(pattern)?, pattern.clone());
        let guess = self.flow.guess(returned);
        let question = self.question_of(guess)?;
        let listing =
            Listing { answerable: Answerable::Guess(guess), wrappers: matched.wrappers.clone() };
        matched.listing.get_or_insert(listing);
        let tag = Tag::Guessed(guess, name.to_string().into());
        let row = self.labelled(pattern, label_path(names::returned(), &name), tag, matched);
        *pattern = guesses::pattern(&question, pattern, &written);
        Some(row)
    }

    /// Gives `pattern` the full `path` of its label.
    fn labelled(&mut self, pattern: &mut Pat, path: Path, tag: Tag, matched: &mut Matched) -> Row {
        // A label cannot change through its payloads.
        let borrows_mutably = matched.borrows_mutably;
        self.bind_fields(pattern, matched);
        matched.borrows_mutably = borrows_mutably;
        let payloads = Payloads::of(path.clone(), pattern);
        let is_in_doubt =
            matches!(&*pattern, Pat::Struct(braced) if patterns::repeats_a_field(braced));
        let total = fields_match_everything(pattern);
        match pattern {
            Pat::TupleStruct(tuple) => tuple.path = path,
            Pat::Struct(braced) => braced.path = path,
            Pat::Path(_) => *pattern = variant_pattern(&path),
            _ => *pattern = path_pattern(path),
        }
        Row {
            payloads: (!total && !is_in_doubt).then_some(payloads),
            ..Row::new(Term::tag(tag), total)
        }
    }

    /// What to ask a helper's carrier, if it is up to that whether `listing` is one.
    pub(super) fn question(&mut self, listing: &Listing) -> Option<Question> {
        let Answerable::Guess(guess) = listing.answerable else { return None };
        self.question_of(guess)
    }

    pub(super) fn question_of(&mut self, guess: GuessId) -> Option<Question> {
        let Returned { call, fields } = self.flow.guessed(guess).clone();
        let (Callee::Path(helper), lent) = self.flow.lent_by(call)? else { return None };
        let question = Question { helper, lent: lent.to_vec(), subject: Subject::Outcome(fields) };
        self.returners.push(helper);
        Some(question)
    }

    /// Whether the patterns `matched` on `value` need list only what can arrive. They do if one has a
    /// bare label, or if the message is plainly one that this function has received.
    pub(super) fn listing<'m>(
        &self,
        value: &Value,
        matched: impl IntoIterator<Item = &'m Matched>,
    ) -> Option<Listing> {
        let received = || match value.kind.message()? {
            (Messages::Received(route), wrappers)
                if self.flow.standing(&value.term) == Standing::Firm =>
            {
                Some(Listing { answerable: Answerable::Route(route.clone()), wrappers })
            }
            _ => None,
        };
        let listing =
            matched.into_iter().find_map(|matched| matched.listing.clone()).or_else(received);
        listing.filter(|_| !self.is_detached())
    }

    /// An arm that is only `unreachable!()` does not handle its message.
    pub(super) fn unless_claim(&mut self, body: &Expr, value: &Value, listing: Option<&Listing>) {
        if let Some(listing) = listing.filter(|_| is_claim(body)) {
            self.flow.unhandled(value, listing, Extent::of(body), true);
        }
    }
}
