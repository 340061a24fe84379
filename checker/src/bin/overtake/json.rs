//! The output of `--json`. Programs read it, so names here are only ever added.

use overtake_checker::{Action, Counterexample, Fault, Kind, Lead, Method, Proof, Step, Undecided};
use serde_json::{Value, json};

pub fn document(verdict: &str, mut evidence: Value) -> String {
    evidence["verdict"] = verdict.into();
    format!("{evidence:#}\n")
}

pub fn proof(proof: &Proof, lead: Lead) -> Value {
    let mut how = match proof.method {
        Method::Exploration { configurations, .. } => {
            json!({ "method": "exploration", "configurations": configurations })
        }
        Method::Invariant { pairs, lookahead, .. } => {
            json!({ "method": "invariant", "pairs": pairs, "lookahead": lookahead })
        }
        Method::Witness { nodes, subtrees, .. } => {
            json!({ "method": "witness", "nodes": nodes, "subtrees": subtrees })
        }
        _ => json!({ "method": "other" }),
    };
    how["dual"] = proof.dual.into();
    how["fair"] = proof.fair.into();
    how["steps"] = proof.steps.into();
    let lead = match lead {
        Lead::Exactly(sends) => json!({ "bound": "exactly", "sends": sends }),
        Lead::AtLeast(sends) => json!({ "bound": "at_least", "sends": sends }),
        _ => json!({ "bound": "unbounded" }),
    };
    json!({ "message": proof.to_string(), "proof": how, "lead": lead })
}

pub fn counterexample(why: &Counterexample) -> Value {
    let fault = match why.fault {
        Fault::NotAllowed => "not_allowed",
        Fault::NeverTaken => "never_taken",
        Fault::EndlessSends => "endless_sends",
        Fault::TooFarAhead => "too_far_ahead",
        Fault::Deadlock => "deadlock",
        Fault::NothingToReceive => "nothing_to_receive",
        Fault::Unhandled => "unhandled",
        Fault::Unread => "unread",
        Fault::Unfinished => "unfinished",
        Fault::Unreachable => "unreachable",
        Fault::NotAtPhase => "not_at_phase",
        Fault::NoWayOn => "no_way_on",
        Fault::UnhandledEarly => "unhandled_early",
        Fault::NeverRead => "never_read",
        Fault::NeverSent => "never_sent",
        Fault::AnyIsEarly => "any_is_early",
        Fault::PastBarrier => "past_barrier",
        Fault::AfterAbort => "after_abort",
        _ => "other",
    };
    let expected = match why.expected {
        Kind::Send => "send",
        Kind::Receive => "receive",
        Kind::Abort => "abort",
        _ => "end",
    };
    let mut document = json!({
        "message": why.summary(),
        "counterexample": {
            "fault": fault,
            "run": why.run.iter().map(step).collect::<Value>(),
            "blamed": why.blamed,
            "unhandled": why.unhandled,
            "expected": { "action": expected, "labels": why.expected_labels },
        },
    });
    let found = &mut document["counterexample"];
    if let Some(phase) = &why.phase {
        found["phase"] = phase.as_str().into();
        found["outstanding"] = why.outstanding.as_slice().into();
        found["out_of_step"] = why.out_of_step.as_slice().into();
    }
    add(found, "peer", why.peer.as_deref());
    add(found, "repeats_from", why.repeats_from);
    add(&mut found["expected"], "peer", why.expected_peer.as_deref());
    document
}

fn step(step: &Step) -> Value {
    let action = match step.action {
        Action::Send | Action::SendEarly => "send",
        Action::Receive | Action::ReceiveEarly => "receive",
        Action::Miss => "miss",
        Action::Arrive => "arrive",
        Action::Omit => "omit",
        Action::NothingYet => "nothing_yet",
        Action::Expects => "expects",
        Action::ExpectsNot => "expects_not",
        _ => "other",
    };
    let early = matches!(step.action, Action::SendEarly | Action::ReceiveEarly);
    let mut object = json!({ "action": action, "label": step.label, "early": early });
    add(&mut object, "peer", step.peer.as_deref());
    add(&mut object, "polled", step.polled.then_some(true));
    object
}

/// Adds a field that is there only where it has a meaning.
fn add(object: &mut Value, name: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        object[name] = value.into();
    }
}

pub fn undecided(reason: Undecided, budget: u64) -> Value {
    let name = match reason {
        Undecided::BudgetSpent => "budget_spent",
        Undecided::NoWitness => "no_witness",
        Undecided::MixedChoice => "mixed_choice",
        Undecided::BeyondWitness => "beyond_witness",
        _ => "other",
    };
    json!({ "message": reason.to_string(), "reason": name, "budget": budget })
}
