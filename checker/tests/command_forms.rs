//! The `overtake` command on fairness, phases, polls and peers.

use std::process::Command;

use serde_json::{Value, json};

fn run(arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_overtake")).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn as_json(arguments: &[&str]) -> Value {
    serde_json::from_str(&run(&[&["check", "-i", "--json"], arguments].concat()).1).unwrap()
}

#[test]
fn fairness_is_asked_for_and_reported() {
    let pair = ["A!x; rec X . [B!m; X, B!n; end]", "rec X . [B!m; X, B!n; A!x; end]"];
    let expected = json!({
        "fault": "never_taken",
        "run": [
            { "action": "send", "label": "x", "peer": "A", "early": true },
            { "action": "send", "label": "m", "peer": "B", "early": false },
        ],
        "blamed": 0,
        "repeats_from": 1,
        "peer": "A",
        "unhandled": null,
        "expected": { "action": "send", "peer": "B", "labels": ["m", "n"] },
    });
    assert_eq!(as_json(&pair)["counterexample"], expected);
    assert_eq!(as_json(&[pair[0], pair[1], "--subtyping", "fair"])["proof"]["fair"], true);
}

#[test]
fn a_hand_on_says_what_is_outstanding() {
    let found = &as_json(&["@poll(?x; @at P | @at P)", "@phase P; !a; ?x; end"])["counterexample"];
    assert_eq!((&found["fault"], &found["phase"]), (&json!("not_at_phase"), &json!("P")));
    assert_eq!((&found["out_of_step"], &found["run"][0]["polled"]), (&json!([0]), &json!(true)));
}

#[test]
fn peers_on_one_side_only_are_bad_input() {
    for (arguments, expected) in [
        (&["check", "-i", "A!x; end", "!x; end"][..], "error: one type names the peer"),
        (&["dual", "-i", "A!x; end"], "error: only a type whose steps name no peer"),
    ] {
        let (code, output, errors) = run(arguments);
        assert!(code == 2 && output.is_empty() && errors.starts_with(expected), "{errors}");
    }
}

#[test]
fn each_form_is_drawn() {
    let text = "@phase Ready; A!x; @poll(B?y; @at Ready | @expects A(@hang_up | end))";
    for format in ["dot", "mermaid"] {
        let drawn = run(&["draw", "-i", text, "--format", format]).1;
        for part in ["Ready", "A!x", "B?y", "nothing yet", "expects A", "hangs up", "hands on at"] {
            assert!(drawn.contains(part), "{part} in {drawn}");
        }
    }
}
