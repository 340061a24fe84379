//! Which of the patterns for a label leave none of its payloads unmatched.

use proc_macro2::TokenStream;

use super::{Walker, patterns::Row};
use crate::{
    model::flow::{Tag, Term},
    session::{
        emit::{assumptions, guesses},
        recognise::coverage::{Coverage, Payloads},
    },
};

impl Walker<'_> {
    /// Marks as total the row at which each label becomes covered. `rows` are those with no guard,
    /// in order. `handled` if code after them takes whatever they do not match.
    pub(super) fn cover(&mut self, mut rows: Vec<&mut Row>, handled: bool) {
        let mut done: Vec<Term> = Vec::new();
        for first in 0..rows.len() {
            let shape = rows[first].alternative.shape.clone();
            if rows[first].payloads.is_none() || done.contains(&shape) {
                continue;
            }
            let has_catch_all = handled
                || rows
                    .iter()
                    .any(|row| row.alternative.total && includes(&row.alternative.shape, &shape));
            let mut same: Vec<&mut Row> = rows[first..].iter_mut().map(|row| &mut **row).collect();
            same.retain(|row| row.alternative.shape == shape);
            let mut members = Vec::new();
            for member in same.iter().flat_map(|row| {
                row.payloads.iter().flat_map(|these| these.members.iter().flatten())
            }) {
                members.extend((!members.contains(member)).then(|| member.clone()));
            }
            let (mut payloads, mut coverage, count) = (Vec::new(), Coverage::default(), same.len());
            for (rank, row) in same.into_iter().enumerate() {
                let Some(mut these) = row.payloads.take() else { break };
                these.align(&members);
                coverage.add(&these);
                payloads.push(these);
                // With nothing to fall back on, the author has said that these are all the cases.
                if coverage.is_total() || (coverage.opaque && !has_catch_all && rank + 1 == count) {
                    row.alternative.total = true;
                    self.assert_exhaustive(&shape, &payloads);
                    break;
                }
            }
            done.push(shape);
        }
    }

    fn assert_exhaustive(&mut self, shape: &Term, payloads: &[Payloads]) {
        let mut guess = None;
        shape.each(&mut |term| {
            if let Some(&Tag::Guessed(found, _)) = term.head() {
                guess = Some(found);
            }
        });
        let check = match guess.and_then(|guess| self.question_of(guess)) {
            Some(question) => {
                let check = assumptions::exhaustive(payloads, |label| {
                    guesses::pattern(&question, &label, &label)
                });
                guesses::statement(&question, &check, &TokenStream::new())
            }
            None => assumptions::exhaustive(payloads, |label| label),
        };
        self.assertions.push(check);
    }
}

/// Whether each value of the shape `inner` has the shape `outer`.
fn includes(outer: &Term, inner: &Term) -> bool {
    match (outer, inner) {
        (Term::Made { tag, inside }, Term::Made { tag: other, inside: rest }) => {
            tag == other && includes(inside, rest)
        }
        _ => outer.is_unknown(),
    }
}
