//! The output of `--json`. Programs read it, so names here are only ever added.

use overtake_checker::{Action, Counterexample, Fault, Kind, Lead, Method, Proof, Undecided};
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
        _ => "other",
    };
    let run = why.run.iter().map(|step| {
        let action = match step.action {
            Action::Send | Action::SendEarly => "send",
            Action::Miss => "miss",
            _ => "receive",
        };
        json!({ "action": action, "label": step.label, "early": step.action == Action::SendEarly })
    });
    let expected = match why.expected {
        Kind::Send => "send",
        Kind::Receive => "receive",
        _ => "end",
    };
    let mut document = json!({
        "message": why.summary(),
        "counterexample": {
            "fault": fault,
            "run": run.collect::<Value>(),
            "blamed": why.blamed,
            "unhandled": why.unhandled,
            "expected": { "action": expected, "labels": why.expected_labels },
        },
    });
    if let Some(phase) = &why.phase {
        document["counterexample"]["phase"] = phase.as_str().into();
        document["counterexample"]["outstanding"] = why.outstanding.as_slice().into();
    }
    document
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
