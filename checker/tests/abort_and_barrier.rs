//! Protocols that abort, and barriers: their rules, their text, and what the command says of them.

use std::process::Command;

mod pairs;

use overtake_checker::{
    Algorithm, BuildError, Builder, Fault, Machine, Options, Protocol, Subtyping, Undecided,
    Verdict, check,
};
use pairs::{assert_faults, fault, verdict};
use serde_json::{Value, json};

const MAIL: &str = "rec X . [!to; [?fine; X, ?down; @abort], !bye; end]";

fn command(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_overtake")).args(arguments).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn abort_drops_early_sends_where_the_end_refuses_them() {
    let two = "!to; !to; [?fine; [?fine; !bye; end, ?down; end], ?down; end]";
    let growing = "!to; rec X . !to; !to; [?fine; X, ?down; end]";
    assert_faults(&[
        (two, MAIL, None),
        (growing, MAIL, None),
        (two, &MAIL.replace("@abort", "end"), Some(Fault::NotAllowed)),
        ("!to; !oops; [?fine; end, ?down; end]", MAIL, Some(Fault::NotAllowed)),
    ]);
}

#[test]
fn an_aborting_label_is_handled_and_what_follows_is_not_checked() {
    let after = |rest: &str| format!("!to; [?fine; !bye; end, ?down; {rest}]");
    assert_faults(&[
        ("!to; ?fine; !bye; end", MAIL, Some(Fault::Unhandled)),
        (&after("(end | @unreachable)"), MAIL, Some(Fault::Unreachable)),
        (&after("@expects(@unreachable | end)"), MAIL, None),
        (&after("!oops; [?a; end, ?b; @unreachable]"), MAIL, None),
        // The code may survive failed operations, and then test the message that it has kept.
        (&after("!oops; [?a; @unreachable, ?b; @unreachable]"), MAIL, Some(Fault::Unreachable)),
        (&after("@at Anywhere"), MAIL, None),
    ]);
}

#[test]
fn an_early_send_needs_a_run_that_does_not_abort_first() {
    let sup = "[?a; !x; ?y; !z; end, ?b; !x; ?y; @abort]";
    let deep = "[?a; ?w; !x; ?y; !z; end, ?b; ?w; !x; ?y; @abort]";
    assert_faults(&[
        ("!x; !z; [?a; ?y; end, ?b; ?y; end]", sup, None),
        ("!x; [?a; ?y; !z; end, ?b; !z; ?y; end]", sup, Some(Fault::AfterAbort)),
        // The first send is still outstanding when `b` rules the good run out.
        ("!x; [?a; !z; ?w; ?y; end, ?b; ?w; ?y; end]", deep, None),
        ("!x; [?a; !z; ?w; ?y; end, ?b; !z; ?w; ?y; end]", deep, Some(Fault::AfterAbort)),
    ]);
}

#[test]
fn code_that_sends_an_aborting_label_early_is_checked_until_its_turn() {
    let sup = "?ask; [!yes; end, !down; @abort]";
    assert_faults(&[
        ("!down; ?ask; end", sup, None),
        ("!down; @abort", sup, None),
        ("!down; !yes; ?ask; end", sup, Some(Fault::AfterAbort)),
    ]);
    assert_eq!(fault("!down; end", sup, Subtyping::Async), Some(Fault::Unread));
}

#[test]
fn a_stream_that_can_abort_still_needs_fairness() {
    let sup = "rec X . [?row; X, ?down; @abort, ?done; !bye; end]";
    let sub = "!bye; rec X . [?row; X, ?down; end, ?done; end]";
    assert_eq!(fault(sub, sup, Subtyping::Async), Some(Fault::NeverTaken));
    assert_eq!(fault(sub, sup, Subtyping::Fair), None);
}

#[test]
fn a_poll_handles_what_the_peer_may_send_early() {
    let server = "[!fine; [?to; end, ?bye; end], !down; @abort]";
    let deaf = "@poll(?never; end | !fine; [?to; end, ?bye; end])";
    assert_faults(&[
        (deaf, server, Some(Fault::UnhandledEarly)),
        (deaf, &server.replace("@abort", "end"), None),
        (deaf, &server.replace("!fine;", "!fine; @barrier;"), None),
        ("@poll(?never; end | !down; end)", "!down; @abort", None),
        ("@poll(?never; end | @abort)", "!down; @abort", Some(Fault::NoWayOn)),
    ]);
}

#[test]
fn no_send_after_a_barrier_overtakes_a_message_before_it() {
    let sup = "!init; ?caps; @barrier; rec X . !hover; ?text; X";
    let own = "?hello; !a; @barrier; !b; end";
    assert_faults(&[
        ("!init; ?caps; !hover; rec X . !hover; ?text; X", sup, None),
        ("!init; !hover; ?caps; rec X . !hover; ?text; X", sup, Some(Fault::PastBarrier)),
        ("!init; !hover; @abort", sup, Some(Fault::PastBarrier)),
        ("!a; ?hello; !b; end", own, None),
        ("!a; !b; ?hello; end", own, Some(Fault::PastBarrier)),
        ("!b; ?x; ?y; end", "?x; @barrier; ?y; !b; end", Some(Fault::PastBarrier)),
        ("?x; !b; ?y; end", "?x; @barrier; ?y; !b; end", None),
    ]);
}

#[test]
fn a_barrier_tells_apart_labels_that_are_otherwise_alike() {
    let sup = "?go; [!a; R, !b; @barrier; R] where R = !c; end";
    assert_faults(&[
        ("!a; !c; ?go; end", sup, None),
        ("[!a; !c; ?go; end, !b; !c; ?go; end]", sup, Some(Fault::PastBarrier)),
    ]);
    let twice: Machine = "rec X . ?a; ?a; @barrier; X".parse().unwrap();
    assert_eq!(twice.minimised().states().len(), 2);
}

#[test]
fn a_barrier_marks_each_message_that_leads_to_it() {
    for (text, printed) in [
        ("rec X . @barrier; [!a; X, !b; end]", "rec X0 . [!a;@barrier;X0, !b;end]"),
        ("!a; @phase P; @barrier; ?b; end", "!a;@barrier;@phase P;?b;end"),
        ("!a; @barrier; rec X . ?b; X", "!a;@barrier;rec X1 . ?b;X1"),
        ("!a; B where B = @barrier; @barrier; @abort", "!a;@barrier;@abort"),
    ] {
        assert_eq!(text.parse::<Protocol>().unwrap().minimised().to_string(), printed);
    }
}

#[test]
fn bad_uses_get_their_line_column_and_cause() {
    for (text, expected) in [
        ("A!x; B?y; @abort", "1:11: a protocol with `@abort` or `@barrier` can have only one peer"),
        ("A!x; @barrier; B?y; end", "1:6: a protocol with `@abort` or `@barrier`"),
        ("!a; [!b; @abort, !c; @hang_up]", "1:22: a protocol may only send"),
        ("[!a; end, @barrier; !b; end]", "1:11: a barrier stands before a whole choice"),
        ("rec X . @barrier; X", "1:19: unguarded variable"),
        ("!a; @barrier end", "1:14: expected `;`"),
    ] {
        let error = text.parse::<Protocol>().unwrap_err().to_string();
        assert!(error.starts_with(expected), "{text} gives {error}");
    }
    let two_peers = verdict("B!x; end", "A!x; @abort", Subtyping::Async);
    assert_eq!(two_peers, Verdict::Unknown(Undecided::NeedsOnePeer));
    let mut builder = Builder::new();
    let state = builder.state();
    assert_eq!(builder.barrier(state, "a"), Err(BuildError::UnknownLabel("a".into())));
}

#[test]
fn the_witness_algorithm_knows_neither() {
    let mut options = Options::default();
    options.algorithm = Algorithm::Witness;
    for text in ["!a; @abort", "!a; @barrier; end"] {
        let verdict = check(&text.parse().unwrap(), &text.parse().unwrap(), &options);
        assert_eq!(verdict, Verdict::Unknown(Undecided::BeyondWitness));
    }
}

#[test]
fn the_command_reports_draws_and_flips_them() {
    let pair = ["check", "-i", "!b; [?x; end, ?y; end]", "[?x; !b; end, ?y; @barrier; !b; end]"];
    let expected = "not a subtype
`b` is sent too early: it overtakes the barrier after `y`
a run of the subtype that gets there:
    1. send b (early)  <- here
    2. receive y
there the supertype has a barrier after y
";
    assert_eq!(command(&pair), (1, expected.to_owned()));
    let doomed = command(&["check", "-i", "--json", "!b; ?x; end", "?x; @abort"]).1;
    let doomed = &serde_json::from_str::<Value>(&doomed).unwrap()["counterexample"];
    assert_eq!((&doomed["fault"], &doomed["blamed"]), (&json!("after_abort"), &json!(0)));

    let text = "[?x; @abort, ?y; @barrier; end]";
    assert_eq!(command(&["dual", "-i", text]).1, "[!x;@abort, !y;@barrier;end]\n");
    let drawn = command(&["draw", "-i", text]).1;
    assert!(drawn.contains("?y (barrier)") && drawn.contains("abort"), "{drawn}");
    assert_eq!(command(&["check", "-i", "B!x; end", "A!x; @abort"]).0, 2);
}
