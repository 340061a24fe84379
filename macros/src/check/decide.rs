//! Asks the checker, about no more of the function's own state than is needed.

use std::sync::{Mutex, PoisonError};

use once_cell::sync::Lazy;
use overtake_checker::{
    BuildError, Builder, Counterexample, Fault, Kind, Machine, Options, Protocol, StateId, Verdict,
};
use proc_macro2::Span;
use rustc_hash::FxHashMap;

use super::{
    explain::Explainer,
    extract::{Extracted, Precision, extract},
};
use crate::{
    model::{
        flow::{Callee, EndpointId, Function, Node},
        role::Role,
    },
    syntax::Extent,
};

/// Enough for most code, and cheap however long its loops are.
const USUAL: Precision = Precision { flags: true, rounds: 32 };
const EXACT: Precision = Precision { flags: true, rounds: u64::MAX };
const NO_FLAGS: Precision = Precision { flags: false, ..USUAL };
const NOTHING: Precision = Precision { flags: false, rounds: 0 };

/// Checks one endpoint of the first of `functions`, whose `sites` errors point to.
pub fn verdict(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
    options: &Options,
    sites: &[Extent],
) -> syn::Result<()> {
    if has_other_errors(functions, endpoint, role) {
        return Ok(());
    }
    let unbuildable = |error: BuildError| syn::Error::new(Span::call_site(), error);
    let protocol = role.machine().map_err(unbuildable)?;
    let attempt = |precision| -> syn::Result<(Extracted, Verdict)> {
        let extracted =
            extract(functions, endpoint, role, precision, options.early_limit().is_none())
                .map_err(unbuildable)?;
        let verdict = cached(&extracted.machine, &protocol, options);
        Ok((extracted, verdict))
    };
    let proved = |(extracted, verdict): &(Extracted, Verdict)| {
        matches!(verdict, Verdict::Subtype(_))
            && !extracted.truncated
            && extracted.obstacle.is_none()
    };

    let mut found = attempt(USUAL)?;
    if !proved(&found) && found.0.uncounted {
        found = attempt(EXACT)?;
    }
    if found.0.truncated && !matches!(found.1, Verdict::NotSubtype(_)) {
        for precision in [NO_FLAGS, NOTHING] {
            let coarse = attempt(precision)?;
            if proved(&coarse) {
                found = coarse;
                break;
            }
        }
    }
    super::dump::write(&functions[0], endpoint, role, &found.0.machine, &protocol)
        .map_err(|problem| sites[0].error(problem))?;
    if proved(&found) {
        return Ok(());
    }
    if let Verdict::NotSubtype(why) = &mut found.1
        && let Some(cause) = endless_sends(&found.0.machine, &protocol, options, why)
    {
        *why = cause;
    }
    Err(Explainer { functions, role, options, sites, extracted: &found.0 }.refusal(&found.1))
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
            Fault::Deadlock | Fault::NothingToReceive | Fault::Unread | Fault::Unfinished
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
    rename: impl Fn(Kind, &'a str) -> &'a str,
) -> Result<Machine, BuildError> {
    let mut builder = Builder::new();
    let states: Vec<StateId> = machine.states().map(|_| builder.state()).collect();
    for state in states {
        let kind = if cut.contains(&state) { Kind::Abort } else { machine.kind(state) };
        if matches!(kind, Kind::Abort | Kind::Unreachable) {
            builder.abort(state)?;
            continue;
        }
        for (label, to) in machine.edges(state) {
            match label.map(|label| rename(kind, label)) {
                Some(label) if kind == Kind::Send => builder.send(state, label, to)?,
                Some(label) => builder.receive(state, label, to)?,
                None => builder.choose(state, to)?,
            }
        }
    }
    builder.build(machine.start())
}

/// Whether an error has been reported elsewhere, of which a verdict would only be an echo.
fn has_other_errors(functions: &[Function], endpoint: EndpointId, role: &Role) -> bool {
    let mut reached = vec![(&functions[0], endpoint)];
    let mut next = 0;
    while let Some(&(function, endpoint)) = reached.get(next) {
        if function.refused
            || function
                .mentions
                .iter()
                .any(|mention| mention.endpoint == endpoint && !role.knows(mention))
        {
            return true;
        }
        for node in &function.nodes {
            let Node::Call { callee, lent, .. } = node else { continue };
            let Some(position) = lent.iter().position(|&lent| lent == endpoint) else { continue };
            // A helper that is missing has an error in its signature; a wrong count is a type error.
            let helper = functions.iter().find(|helper| Callee::Known(helper.key) == *callee);
            let Some(helper) = helper.filter(|helper| helper.loans.len() == lent.len()) else {
                return true;
            };
            if !reached.iter().any(|(known, endpoint)| {
                known.key == helper.key && *endpoint == helper.loans[position]
            }) {
                reached.push((helper, helper.loans[position]));
            }
        }
        next += 1;
    }
    role.turns.is_empty()
}

/// The checker's verdict. An editor expands macros on every keystroke, in one long-lived process.
pub fn cached(sub: &Machine, sup: &Protocol, options: &Options) -> Verdict {
    type Question = (Machine, Protocol, Options);
    const MAX_ENTRIES: usize = 512;
    static VERDICTS: Lazy<Mutex<FxHashMap<Question, Verdict>>> = Lazy::new(Mutex::default);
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
