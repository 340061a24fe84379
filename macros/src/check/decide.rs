//! Asks the checker, about no more of the function's own state than is needed.

use std::sync::{Mutex, PoisonError};

use once_cell::sync::Lazy;
use overtake_checker::{
    Algorithm, BuildError, Counterexample, Fault, Kind, Machine, Options, Protocol, Subtyping,
    Verdict,
};
use rustc_hash::FxHashMap;

use super::{
    barriers::pipeline_over_a_barrier,
    copy::cut,
    exhaustive::{Hidden, hidden_labels},
    explain::Explainer,
    extract::{Assumptions, Extracted, Precision, extract},
    linking::{self, Linked},
    survival::{EarlyExits, Proved},
};
use crate::model::{
    flow::SiteId,
    flow::{EndpointId, Function, Node},
    role::Role,
    settings::Settings,
    text::Diagnostic,
};

/// Enough for most code, and cheap however long its loops are.
const USUAL: Precision = Precision { flags: true, on_demand: false, rounds: 32 };
const ON_DEMAND: Precision = Precision { on_demand: true, ..USUAL };

/// The condition under which an attempt is made. It looks at the last attempt that was no fallback.
#[derive(Clone, Copy, PartialEq)]
enum When {
    Always,
    /// That attempt left the rounds of some `for` uncounted.
    Uncounted,
    /// That attempt had too many states. The new one is a fallback: it is kept only if it is a proof.
    TooLarge,
}

/// The attempts to prove a function, in order. The first proof ends the search, and otherwise the last
/// attempt that is no fallback is reported. All are made with early exits alive before any is made with
/// them fatal, so more precision can change whether an endpoint survives a helper.
const ATTEMPTS: [(When, Precision); 6] = [
    (When::Always, USUAL),
    (When::Uncounted, Precision { rounds: u64::MAX, ..USUAL }),
    (When::TooLarge, Precision { flags: false, ..USUAL }),
    (When::TooLarge, Precision { flags: false, rounds: 0, ..USUAL }),
    (When::Always, ON_DEMAND),
    (When::Uncounted, Precision { rounds: u64::MAX, ..ON_DEMAND }),
];

/// The last machine that was tried, and the checker's answer for it.
struct Found {
    assuming: Assumptions,
    extracted: Extracted,
    protocol: Protocol,
    verdict: Verdict,
}

impl Found {
    fn has(&self, kind: Kind) -> bool {
        let machine = &self.extracted.machine;
        machine.states().any(|state| machine.kind(state) == kind)
    }

    fn is_proof(&self) -> bool {
        matches!(self.verdict, Verdict::Subtype(_))
            && !self.extracted.truncated
            && self.extracted.obstacle.is_none()
    }
}

struct Question<'a> {
    functions: &'a [Function],
    endpoint: EndpointId,
    role: &'a Role,
    options: &'a Options,
    is_exhaustive: bool,
}

/// Checks one endpoint of the first of `functions`.
pub fn verdict(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
    settings: &Settings,
) -> Result<Proved, Diagnostic> {
    match linking::link(functions, endpoint, role)? {
        Linked::Whole => {}
        Linked::Broken => return Ok(Proved::Nothing),
        Linked::Unused => return Ok(Proved::Surviving),
    }
    let question = Question {
        functions,
        endpoint,
        role,
        options: &settings.options(),
        is_exhaustive: settings.exhaustive,
    };
    let surviving = question.search(EarlyExits::Survive)?;
    let has_exits = |node: &Node| matches!(node, Node::Call { .. } | Node::Cancel { .. });
    if surviving.is_proof() || !functions[0].nodes.iter().any(has_exits) {
        return question.conclude(surviving);
    }
    let dying = question.search(EarlyExits::Kill)?;
    if dying.is_proof() && only_ends_after_none(&surviving, &dying) {
        return question.conclude(surviving);
    }
    question.conclude(dying)?;
    let fault = question.explainer(&surviving).summary(&surviving.verdict);
    Ok(Proved::Dying(fault))
}

/// `while let Some(item) = next(&mut ch).await`, where `next` ends the loop with `?`. Were that
/// fatal, the function could never finish, so a wrong operation after it is the fault to report.
fn only_ends_after_none(surviving: &Found, dying: &Found) -> bool {
    let is_operation =
        |why: &Counterexample| !matches!(why.fault, Fault::Unread | Fault::Unfinished);
    surviving.extracted.goes_on_after_none
        && matches!(&surviving.verdict, Verdict::NotSubtype(why) if is_operation(why))
        && !dying.has(Kind::End)
}

fn unbuildable(error: BuildError) -> Diagnostic {
    Diagnostic::new(SiteId(0), error)
}

impl Question<'_> {
    fn attempt(&self, assuming: Assumptions) -> Result<Found, Diagnostic> {
        let extracted =
            extract(self.functions, self.endpoint, self.role, assuming).map_err(unbuildable)?;
        let start = &self.functions[0].endpoints[self.endpoint].phase;
        let protocol = self.role.machine_from(start, &extracted.phases).map_err(unbuildable)?;
        let verdict = cached(&extracted.machine, &protocol, self.options);
        Ok(Found { assuming, extracted, protocol, verdict })
    }

    /// Makes one of the [`ATTEMPTS`].
    fn attempt_with(
        &self,
        precision: Precision,
        early_exits: EarlyExits,
    ) -> Result<Found, Diagnostic> {
        let allows_pipeline = self.options.early_limit().is_none();
        let assuming = Assumptions {
            precision,
            early_exits,
            allows_pipeline,
            polls_are_due: false,
            marks_patterns: false,
        };
        let found = self.attempt(assuming)?;
        // Not every method of the checker knows polls.
        if matches!(found.verdict, Verdict::Unknown(_)) && found.has(Kind::Poll) {
            let plain = self.attempt(Assumptions { polls_are_due: true, ..assuming })?;
            if plain.is_proof() || self.options.algorithm == Algorithm::Witness {
                return Ok(plain);
            }
        }
        Ok(found)
    }

    fn search(&self, early_exits: EarlyExits) -> Result<Found, Diagnostic> {
        let mut last = self.attempt_with(ATTEMPTS[0].1, early_exits)?;
        for &(when, precision) in &ATTEMPTS[1..] {
            let is_due = match when {
                _ if last.is_proof() => break,
                When::Always => true,
                When::Uncounted => last.extracted.uncounted,
                When::TooLarge => {
                    last.extracted.truncated && !matches!(last.verdict, Verdict::NotSubtype(_))
                }
            };
            let found = is_due.then(|| self.attempt_with(precision, early_exits)).transpose()?;
            last = found.filter(|found| when != When::TooLarge || found.is_proof()).unwrap_or(last);
        }
        Ok(last)
    }

    fn explainer<'a>(&'a self, found: &'a Found) -> Explainer<'a> {
        let Self { functions, endpoint, role, options, .. } = *self;
        Explainer {
            functions,
            endpoint,
            role,
            options,
            extracted: &found.extracted,
            is_fair: false,
        }
    }

    fn conclude(&self, mut found: Found) -> Result<Proved, Diagnostic> {
        let machine = &found.extracted.machine;
        super::dump::write(&self.functions[0], self.endpoint, self.role, machine, &found.protocol)
            .map_err(|problem| Diagnostic::new(SiteId(0), problem))?;
        if found.is_proof() {
            let explainer = self.explainer(&found);
            let is_pipeline = |place| explainer.is_pipeline(place);
            let crossing = pipeline_over_a_barrier(
                &found.extracted,
                is_pipeline,
                &found.protocol,
                self.options,
            );
            if let Some((place, label)) = crossing.map_err(unbuildable)? {
                return Err(explainer.pipeline_over_a_barrier(place, &label));
            }
            return self.refuse_hidden_labels(found.assuming).map(|()| Proved::Surviving);
        }
        if let Verdict::NotSubtype(why) = &mut found.verdict
            && let Some(cause) = endless_sends(machine, &found.protocol, self.options, why)
        {
            *why = cause;
        }
        let is_fair = self.would_be_fair(&found);
        Err(Explainer { is_fair, ..self.explainer(&found) }.refusal(&found.verdict))
    }

    /// What `exhaustive` asks of code that has been `proved`.
    fn refuse_hidden_labels(&self, proved: Assumptions) -> Result<(), Diagnostic> {
        if !self.is_exhaustive {
            return Ok(());
        }
        // The proof may not have needed to follow a message that is in a tuple or an argument.
        let marked = Assumptions { marks_patterns: true, ..proved };
        let precision = Precision { on_demand: true, ..proved.precision };
        let precise = self.attempt(Assumptions { precision, ..marked })?;
        let found = if precise.is_proof() { precise } else { self.attempt(marked)? };
        let explainer = self.explainer(&found);
        match hidden_labels(&found.extracted, &found.protocol, self.options).map_err(unbuildable)? {
            _ if !found.is_proof() => Err(explainer.refusal(&found.verdict)),
            Hidden::Labels(hidden) if hidden.is_empty() => Ok(()),
            Hidden::Labels(hidden) => Err(explainer.hidden_labels(&hidden)),
            Hidden::Undecided(verdict) => Err(explainer.refusal(&verdict)),
        }
    }

    /// Whether refused code would be accepted under `subtyping = "fair"`.
    fn would_be_fair(&self, found: &Found) -> bool {
        let is_about_loops = match &found.verdict {
            Verdict::NotSubtype(why) => {
                why.repeats_from.is_some()
                    || matches!(why.fault, Fault::EndlessSends | Fault::NeverTaken)
            }
            _ => true,
        };
        let mut options = self.options.clone();
        options.subtyping = Subtyping::Fair;
        let fair = Question { options: &options, ..*self };
        let is_proved = |exits| fair.search(exits).is_ok_and(|found| found.is_proof());
        is_about_loops
            && self.options.subtyping == Subtyping::Async
            && (is_proved(EarlyExits::Survive) || is_proved(EarlyExits::Kill))
    }
}

/// "Send n, then read n" first fails with one loop run and the other not, which says little. If
/// the loop of sends is a fault too, that is the one to report.
fn endless_sends(
    machine: &Machine,
    protocol: &Protocol,
    options: &Options,
    first: &Counterexample,
) -> Option<Counterexample> {
    const FAULTS_TO_SKIP: usize = 6;
    let mut options = options.clone();
    options.budget /= 10 * FAULTS_TO_SKIP as u64;
    let (mut why, mut skipped) = (first.clone(), Vec::new());
    while skipped.len() < FAULTS_TO_SKIP
        && matches!(
            why.fault,
            Fault::Deadlock
                | Fault::NothingToReceive
                | Fault::Unread
                | Fault::Unfinished
                | Fault::NotAtPhase
        )
    {
        skipped.push(why.state);
        let Verdict::NotSubtype(next) = overtake_checker::check(
            &cut(machine, |state| skipped.contains(&state).then_some(Kind::Abort)).ok()?,
            protocol,
            &options,
        ) else {
            return None;
        };
        why = next;
    }
    (why.fault == Fault::EndlessSends).then_some(why)
}

/// The checker's verdict. An editor expands macros on every keystroke, in one long-lived process.
pub fn cached(sub: &Machine, sup: &Protocol, options: &Options) -> Verdict {
    type Asked = (Machine, Protocol, Options);
    const MAX_ENTRIES: usize = 512;
    static VERDICTS: Lazy<Mutex<FxHashMap<Asked, Verdict>>> = Lazy::new(Mutex::default);
    let verdicts = || VERDICTS.lock().unwrap_or_else(PoisonError::into_inner);

    let question = (sub.clone(), sup.clone(), options.clone());
    if let Some(verdict) = verdicts().get(&question) {
        return verdict.clone();
    }
    let verdict = overtake_checker::check(sub, sup, options);
    let mut verdicts = verdicts();
    if verdicts.len() == MAX_ENTRIES {
        verdicts.clear();
    }
    verdicts.insert(question, verdict.clone());
    verdict
}

#[test]
fn the_cache_keeps_questions_apart() {
    let (early, late): (Protocol, Protocol) =
        ("!a;?b;end".parse().unwrap(), "?b;!a;end".parse().unwrap());
    let mut strict = Options::default();
    strict.max_ahead = Some(0);
    let questions = [
        (&early, &late, Options::default()),
        (&early, &late, strict),
        (&late, &early, Options::default()),
    ];
    for (sub, sup, options) in questions.iter().chain(&questions) {
        assert_eq!(cached(sub, sup, options), overtake_checker::check(sub, sup, options));
    }
}
