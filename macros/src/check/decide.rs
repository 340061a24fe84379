//! Asks the checker, about no more of the function's own state than is needed.

use std::sync::{Mutex, PoisonError};

use once_cell::sync::Lazy;
use overtake_checker::{
    Algorithm, BuildError, Builder, Counterexample, Fault, Kind, Machine, Options, Protocol,
    StateId, Subtyping, Verdict,
};
use proc_macro2::Span;
use rustc_hash::FxHashMap;

use super::{
    explain::Explainer,
    extract::{Assumptions, Extracted, Precision, extract},
    linking::{self, Linked},
    survival::{EarlyExits, Proof, Proved},
};
use crate::{
    model::{
        flow::{EndpointId, Function, Node},
        role::{Role, add_message},
    },
    syntax::Extent,
};

/// Enough for most code, and cheap however long its loops are.
const USUAL: Precision = Precision { flags: true, tentative: false, spelling: false, rounds: 32 };
const TENTATIVE: Precision = Precision { tentative: true, ..USUAL };
const NO_FLAGS: Precision = Precision { flags: false, ..USUAL };
const NOTHING: Precision = Precision { rounds: 0, ..NO_FLAGS };

/// The last machine that was tried, and the checker's answer for it.
struct Found {
    extracted: Extracted,
    protocol: Protocol,
    verdict: Verdict,
    precision: Precision,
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
    sites: &'a [Extent],
}

/// Checks one endpoint of the first of `functions`, whose `sites` errors point to.
pub fn verdict(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
    options: &Options,
    sites: &[Extent],
) -> syn::Result<Proof> {
    let unchecked =
        |proved| Ok(Proof { proved, is_tentative: false, spelt: Vec::new(), compared: Vec::new() });
    match linking::link(functions, endpoint, role, sites)? {
        Linked::Whole => {}
        Linked::Broken => return unchecked(Proved::Nothing),
        Linked::Unused => return unchecked(Proved::Surviving),
    }
    let question = Question { functions, endpoint, role, options, sites };
    let surviving = question.search(EarlyExits::Survive)?;
    let has_exits = |node: &Node| matches!(node, Node::Call { .. } | Node::Cancel { .. });
    if surviving.is_proof() || !functions[0].nodes.iter().any(has_exits) {
        return question.conclude(surviving);
    }
    let dying = question.search(EarlyExits::Kill)?;
    if dying.is_proof() && only_ends_after_none(&surviving, &dying) {
        return question.conclude(surviving);
    }
    let proof = question.conclude(dying)?;
    let fault = question.explainer(&surviving).summary(&surviving.verdict);
    Ok(Proof { proved: Proved::Dying(fault), ..proof })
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

fn unbuildable(error: BuildError) -> syn::Error {
    syn::Error::new(Span::call_site(), error)
}

impl Question<'_> {
    fn attempt(&self, assuming: Assumptions) -> syn::Result<Found> {
        let extracted =
            extract(self.functions, self.endpoint, self.role, assuming).map_err(unbuildable)?;
        let start = &self.functions[0].endpoints[self.endpoint].phase;
        let protocol = self.role.machine_from(start, &extracted.phases).map_err(unbuildable)?;
        let verdict = cached(&extracted.machine, &protocol, self.options);
        Ok(Found { extracted, protocol, verdict, precision: assuming.precision })
    }

    fn search(&self, early_exits: EarlyExits) -> syn::Result<Found> {
        let attempt = |precision| -> syn::Result<Found> {
            let allows_pipeline = self.options.early_limit().is_none();
            let assuming =
                Assumptions { precision, early_exits, allows_pipeline, polls_are_due: false };
            let found = self.attempt(assuming)?;
            // Not every method of the checker knows polls.
            if matches!(found.verdict, Verdict::Unknown(_)) && found.has(Kind::Poll) {
                let plain = self.attempt(Assumptions { polls_are_due: true, ..assuming })?;
                if plain.is_proof() || self.options.algorithm == Algorithm::Witness {
                    return Ok(plain);
                }
            }
            Ok(found)
        };
        let counting = |precision| -> syn::Result<Found> {
            let found = attempt(precision)?;
            match !found.is_proof() && found.extracted.uncounted {
                true => attempt(Precision { rounds: u64::MAX, ..precision }),
                false => Ok(found),
            }
        };
        let found = counting(USUAL)?;
        if found.is_proof() {
            return Ok(found);
        }
        let is_too_large = |found: &Found| {
            found.extracted.truncated && !matches!(found.verdict, Verdict::NotSubtype(_))
        };
        if is_too_large(&found) {
            for precision in [NO_FLAGS, NOTHING] {
                let coarse = attempt(precision)?;
                if coarse.is_proof() {
                    return Ok(coarse);
                }
            }
        }
        let found = counting(TENTATIVE)?;
        match found.is_proof() || found.extracted.spelt.is_empty() {
            true => Ok(found),
            false => counting(Precision { spelling: true, ..TENTATIVE }),
        }
    }

    fn explainer<'a>(&'a self, found: &'a Found) -> Explainer<'a> {
        let Self { functions, endpoint, role, options, sites } = *self;
        Explainer {
            functions,
            endpoint,
            role,
            options,
            sites,
            extracted: &found.extracted,
            is_fair: false,
        }
    }

    fn conclude(&self, mut found: Found) -> syn::Result<Proof> {
        let machine = &found.extracted.machine;
        super::dump::write(&self.functions[0], self.endpoint, self.role, machine, &found.protocol)
            .map_err(|problem| self.sites[0].error(problem))?;
        if found.is_proof() {
            let Precision { tentative: is_tentative, spelling, .. } = found.precision;
            let spelt = if spelling { found.extracted.spelt } else { Vec::new() };
            return Ok(Proof {
                proved: Proved::Surviving,
                is_tentative,
                spelt,
                compared: Vec::new(),
            });
        }
        if let Verdict::NotSubtype(why) = &mut found.verdict
            && let Some(cause) = endless_sends(machine, &found.protocol, self.options, why)
        {
            *why = cause;
        }
        let is_fair = self.would_be_fair(&found);
        Err(Explainer { is_fair, ..self.explainer(&found) }.refusal(&found.verdict))
    }

    /// Whether `subtyping = "fair"` is all that refused code lacks.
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
            &rebuilt(machine, &skipped, |_, label| label).ok()?,
            protocol,
            &options,
        ) else {
            return None;
        };
        why = next;
    }
    (why.fault == Fault::EndlessSends).then_some(why)
}

/// A copy of `machine` with its labels renamed, which gives up at the states that are `cut`.
pub fn rebuilt<'a>(
    machine: &'a Machine,
    cut: &[StateId],
    rename: impl Fn(StateId, &'a str) -> &'a str,
) -> Result<Machine, BuildError> {
    let mut builder = Builder::new();
    let states: Vec<StateId> = machine.states().map(|_| builder.state()).collect();
    for state in states {
        let kind = if cut.contains(&state) { Kind::Abort } else { machine.kind(state) };
        let targets: Vec<StateId> = machine.edges(state).map(|(_, to)| to).collect();
        match (kind, &targets[..]) {
            (Kind::Abort | Kind::Unreachable | Kind::HandOn, _) => builder.abort(state)?,
            (Kind::HangUp, _) => builder.hang_up(state)?,
            (Kind::Expects, &[yes, no]) => builder.expects(state, machine.peer(state), yes, no)?,
            (Kind::Poll, [arms @ .., nothing]) => builder.poll(state, arms, *nothing)?,
            (Kind::WaitAny, arms) => builder.wait_any(state, arms)?,
            _ => {
                for (label, to) in machine.edges(state) {
                    match label.map(|label| rename(state, label)) {
                        Some(label) => add_message(
                            &mut builder,
                            state,
                            (kind, machine.peer(state), label),
                            to,
                        )?,
                        None => builder.choose(state, to)?,
                    }
                }
            }
        }
    }
    builder.build(machine.start())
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
