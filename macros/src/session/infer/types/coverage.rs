//! The patterns of one `match` or `let` together: which messages they leave unmatched, and who proves
//! that those cannot arrive.

use super::{
    CoverageCheck, Inference, Match, PartialMatch, Tracking, Type, Usage,
    patterns::{Bound, Matched, Row},
};
use crate::{
    model::flow::{Kind, Messages, ProvedBy, Tag, Term, Wrapper},
    session::{
        lower::{Arm, ExprId, Local, PatId, PatKind},
        recognise::{constructors::is_plain_data, coverage::Coverage},
    },
};

impl Inference<'_, '_> {
    /// The type of a value that `patterns` test. If nothing else is known of it, it is a message when one
    /// of them binds it to a name that is sent.
    pub(super) fn scrutinee(&mut self, id: ExprId, patterns: &[PatId]) -> Type {
        let ty = self.expr(id, Usage::Test);
        let is_open = ty.is_unknown() && !ty.is_borrowed && !self.is_deferred(id);
        let Some(kind) =
            patterns.iter().filter(|_| is_open).find_map(|&pattern| self.sent_kind(pattern))
        else {
            return ty;
        };
        let ty = Type::new(kind, Tracking::OnDemand);
        self.found.exprs.set(id, ty.clone());
        ty
    }

    fn sent_kind(&self, pattern: PatId) -> Option<Kind> {
        match &self.body[pattern].kind {
            &PatKind::Binding { variable, by_ref: false, .. } => {
                Some(Kind::Message(Messages::Sent(*self.sent.variables.get(variable)?)))
            }
            PatKind::Constructor { path, fields, .. }
                if path.is_ident("Some") && fields.len() == 1 =>
            {
                Some(self.sent_kind(fields[0])?.wrapped(&Tag::Some))
            }
            _ => None,
        }
    }

    /// Gives the type of each arm.
    pub(super) fn match_arms(
        &mut self,
        scrutinee: ExprId,
        arms: &[Arm],
        usage: Usage,
    ) -> Vec<Type> {
        let ty = self.scrutinee(scrutinee, &Vec::from_iter(arms.iter().map(|arm| arm.pattern)));
        let mut patterns: Vec<Matched> =
            arms.iter().map(|arm| self.pattern(arm.pattern, &ty, Some(scrutinee))).collect();
        let partial = self.partial_match(scrutinee, &ty, &patterns);
        let counts = |arm: &Arm| {
            arm.guard.is_none()
                && arm.cfg.is_none()
                && (partial.is_none() || !self.body.is_only_unreachable(arm.body))
        };
        let counted = patterns.iter_mut().zip(arms).filter(|(_, arm)| counts(arm));
        let rows = counted.flat_map(|(matched, _)| &mut matched.rows).collect();
        self.cover(rows, partial.is_none());
        let arm = |(arm, mut matched): (&Arm, Matched)| {
            // An arm under `#[cfg]` may be missing, so it takes nothing away from those after it.
            matched.rows.iter_mut().for_each(|row| row.alternative.total &= arm.cfg.is_none());
            self.finish_pattern(arm.pattern, matched, partial.clone());
            arm.guard.into_iter().for_each(|guard| self.condition(guard, true));
            self.expr(arm.body, usage)
        };
        arms.iter().zip(patterns).map(arm).collect()
    }

    /// Reads a pattern that is not one of several arms. It `has_fallback` if there is code for when it fails.
    pub(super) fn sole_pattern(
        &mut self,
        pattern: PatId,
        ty: &Type,
        scrutinee: ExprId,
        has_fallback: bool,
    ) {
        let mut matched = self.pattern(pattern, ty, Some(scrutinee));
        let partial = self.partial_match(scrutinee, ty, std::slice::from_ref(&matched));
        self.cover(matched.rows.iter_mut().collect(), has_fallback || partial.is_none());
        self.finish_pattern(pattern, matched, partial);
    }

    pub(super) fn local(&mut self, local: &Local) {
        let Some(value) = local.value else {
            if let (PatKind::Binding { variable, .. }, false) =
                (&self.body[local.pattern].kind, self.is_deferred(self.body[local.pattern].owner))
            {
                self.declare(*variable, Tracking::Always, Type::default());
            }
            return;
        };
        let mut ty = match self.body.is_name(local.pattern) {
            true => self.expr(value, Usage::Value),
            false => self.scrutinee(value, &[local.pattern]),
        };
        match local.ty.map(|written| self.kind_of(written, &[])) {
            Some(Kind::Bool) => ty.kind = Kind::Bool,
            kind => ty.kind.merge(kind.unwrap_or_default()),
        }
        let is_an_endpoint = self.endpoints.declared_by(self.body, local).is_some();
        let is_data =
            local.otherwise.is_none() && self.body.expr_syntax(value).is_some_and(is_plain_data);
        if !is_an_endpoint && !is_data {
            self.let_pattern(local.pattern, &ty, Some(value), local.otherwise);
        }
        self.discard(local.otherwise);
    }

    /// Reads the pattern of a `let`, or the parameter of a pipeline's closure.
    pub(super) fn let_pattern(
        &mut self,
        pattern: PatId,
        ty: &Type,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    ) {
        let mut matched = self.irrefutable_pattern(pattern, ty, value);
        let inside = value.or_else(|| self.body.children(self.body[pattern].owner).next());
        let partial = inside
            .and_then(|inside| self.partial_match(inside, ty, std::slice::from_ref(&matched)));
        let is_alone = |partial: &PartialMatch| {
            partial.wrappers.iter().all(|wrapper| matches!(wrapper, Wrapper::Element(_)))
        };
        // Otherwise rustc checks that the pattern cannot fail.
        let is_tested =
            otherwise.is_some() || (matched.has_label() && partial.as_ref().is_some_and(is_alone));
        if is_tested {
            let has_fallback = partial.is_none()
                || otherwise.is_some_and(|otherwise| !self.body.is_only_unreachable(otherwise));
            self.cover(matched.rows.iter_mut().collect(), has_fallback);
        }
        self.finish_pattern(pattern, matched, partial.filter(|_| is_tested));
        self.found.matches.entry(pattern).iter_mut().for_each(|found| found.is_tested = is_tested);
    }

    fn irrefutable_pattern(&mut self, pattern: PatId, ty: &Type, value: Option<ExprId>) -> Matched {
        let PatKind::Binding { variable, by_ref: false, inner: None, .. } = self.body[pattern].kind
        else {
            return self.pattern(pattern, ty, value);
        };
        let mut matched = Matched::default();
        matched.rows.push(Row::new(Term::Unknown, true));
        matched.bindings.push(Bound {
            variable,
            ty: Type { elements: Vec::new(), ..ty.clone() },
            path: Some(Vec::new()),
        });
        matched
    }

    pub(super) fn bind_irrefutable(&mut self, pattern: PatId, ty: &Type, value: Option<ExprId>) {
        let matched = self.irrefutable_pattern(pattern, ty, value);
        self.finish_pattern(pattern, matched, None);
    }

    pub(super) fn bind_unknown(&mut self, pattern: PatId) {
        self.bind_irrefutable(pattern, &Type::default(), None);
    }

    /// Declares the variables of a pattern, and puts what was found in it in the table.
    pub(super) fn finish_pattern(
        &mut self,
        pattern: PatId,
        matched: Matched,
        partial: Option<PartialMatch>,
    ) {
        let (keeps_a_message, mut bindings) = (matched.keeps_a_message(), Vec::new());
        for Bound { variable, ty, path } in matched.bindings {
            let is_element =
                path.iter().flatten().any(|wrapper| matches!(wrapper, Wrapper::Element(_)));
            self.bind_variable(variable, ty, is_element);
            bindings
                .push((variable, path.map(|path| path.into_iter().map(Wrapper::field).collect())));
        }
        let alternatives: Vec<_> = matched.rows.into_iter().map(|row| row.alternative).collect();
        let Matched { has_alternatives, is_opaque_name, .. } = matched;
        let found = Match {
            alternatives,
            bindings,
            keeps_a_message,
            is_tested: true,
            is_opaque_name,
            has_alternatives,
            partial,
        };
        self.found.matches.set(pattern, found);
    }

    /// Whether `patterns` on the value of `scrutinee` need list only what can arrive. They do if one has
    /// a bare label, or if the message is plainly one that this function has received.
    fn partial_match(
        &self,
        scrutinee: ExprId,
        ty: &Type,
        patterns: &[Matched],
    ) -> Option<PartialMatch> {
        let received = || match ty.kind.message()? {
            (Messages::Received(route), wrappers) if ty.tracking == Tracking::Always => {
                Some(PartialMatch {
                    proved_by: ProvedBy::Route(route.clone()),
                    wrappers,
                    first_label: None,
                })
            }
            _ => None,
        };
        patterns
            .iter()
            .find_map(|matched| matched.partial.clone())
            .or_else(received)
            .filter(|_| !self.is_deferred(scrutinee))
    }

    /// Marks as total the row at which all the payloads of each label are covered. `rows` are those with
    /// no guard, in order. They `have_fallback` if code after them takes whatever they do not match.
    fn cover(&mut self, mut rows: Vec<&mut Row>, have_fallback: bool) {
        let mut done: Vec<Term> = Vec::new();
        for first in 0..rows.len() {
            let shape = rows[first].alternative.shape.clone();
            let Some(pattern) = rows[first]
                .payloads
                .as_ref()
                .map(|(pattern, _)| *pattern)
                .filter(|_| !done.contains(&shape))
            else {
                continue;
            };
            let has_catch_all = have_fallback
                || rows
                    .iter()
                    .any(|row| row.alternative.total && includes(&row.alternative.shape, &shape));
            let mut same: Vec<&mut Row> = rows[first..].iter_mut().map(|row| &mut **row).collect();
            same.retain(|row| row.alternative.shape == shape);
            let mut members = Vec::new();
            for member in same.iter().flat_map(|row| {
                row.payloads.iter().flat_map(|(_, these)| these.members.iter().flatten())
            }) {
                members.extend((!members.contains(member)).then(|| member.clone()));
            }
            let (mut payloads, mut coverage, count) = (Vec::new(), Coverage::default(), same.len());
            for (rank, row) in same.into_iter().enumerate() {
                let Some((_, mut these)) = row.payloads.take() else { break };
                these.align(&members);
                coverage.add(&these);
                payloads.push(these);
                // With nothing to fall back on, the author has said that these are all the cases.
                if coverage.is_total() || (coverage.opaque && !has_catch_all && rank + 1 == count) {
                    row.alternative.total = true;
                    self.found.coverage_checks.push(CoverageCheck { pattern, payloads });
                    break;
                }
            }
            done.push(shape);
        }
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
