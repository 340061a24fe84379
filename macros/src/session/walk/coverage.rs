//! Which of the patterns for a label leave none of its payloads unmatched.

use super::{Walker, patterns::Row};
use crate::{
    model::flow::Tag,
    session::{emit::assumptions, recognise::coverage::Coverage},
};

impl Walker<'_> {
    /// Marks as total the row at which each label becomes covered. `rows` are those with no guard,
    /// in order. `handled` if code after them takes whatever they do not match.
    pub(super) fn cover(&mut self, mut rows: Vec<&mut Row>, handled: bool) {
        let mut done: Vec<Vec<Tag>> = Vec::new();
        for first in 0..rows.len() {
            let tags = &rows[first].alternative.tags;
            if rows[first].payloads.is_none() || done.contains(tags) {
                continue;
            }
            done.push(tags.clone());
            let has_catch_all = handled
                || rows
                    .iter()
                    .any(|row| row.alternative.total && tags.starts_with(&row.alternative.tags));
            let same: Vec<usize> =
                (first..rows.len()).filter(|&row| rows[row].alternative.tags == *tags).collect();
            let (mut payloads, mut coverage) = (Vec::new(), Coverage::default());
            for (rank, &row) in same.iter().enumerate() {
                let Some(these) = rows[row].payloads.take() else { break };
                coverage.add(&these);
                payloads.push(these);
                // With nothing to fall back on, the author has said that these are all the cases.
                if coverage.is_total()
                    || (coverage.opaque && !has_catch_all && rank + 1 == same.len())
                {
                    rows[row].alternative.total = true;
                    self.assertions.push(assumptions::exhaustive(&payloads));
                    break;
                }
            }
        }
    }
}
