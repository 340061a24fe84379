//! Several peers: what may overtake what, waits for any of them, and plays that go on for ever.

mod pairs;

use overtake_checker::{
    BuildError, Builder, Fault, MAX_PEERS, Machine, Protocol, Subtyping, Undecided, Verdict,
};
use pairs::{assert_faults, fault, verdict};

#[test]
fn a_receive_overtakes_receives_and_a_send_nearly_anything() {
    assert_faults(&[
        ("B?y; A?x; end", "A?x; B?y; end", None),
        ("B!y; A!x; end", "A!x; B!y; end", None),
        ("B!y; A?x; end", "A?x; B!y; end", None),
        ("B?y; A!x; end", "A!x; B?y; end", Some(Fault::Deadlock)),
        ("B?y; end", "A?x; B?y; end", Some(Fault::NeverRead)),
        ("B?y; A?x; end", "[A?x; B?y; end, A?z; B?y; end]", Some(Fault::Unhandled)),
        ("B?y; A?x; @unreachable", "A?x; B?y; end", Some(Fault::Unreachable)),
        ("B?y; (A?x; end | @at P)", "A?x; B?y; @phase P; end", Some(Fault::NotAtPhase)),
    ]);
    assert_eq!(fault("B!y; A!x; end", "A!x; B!y; end", Subtyping::Sync), Some(Fault::TooFarAhead));
}

#[test]
fn no_peer_is_forgotten_even_under_fairness() {
    assert_faults(&[
        ("rec X . A?a; X", "B?b; rec X . A?a; X", Some(Fault::NeverRead)),
        ("rec X . A!a; X", "B?b; rec X . A!a; X", Some(Fault::NeverRead)),
        ("rec X . A!a; X", "B!b; rec X . A!a; X", Some(Fault::NeverSent)),
        ("B!b; rec X . A?a; X", "rec X . A?a; X", Some(Fault::NotAllowed)),
        ("B?b; rec X . A?a; X", "rec X . A?a; X", Some(Fault::NothingToReceive)),
    ]);
}

#[test]
fn only_fairness_lets_a_loop_put_a_message_off() {
    for (sub, sup, expected) in [
        ("A!x; rec X . [B!m; X, B!n; end]", "rec X . [B!m; X, B!n; A!x; end]", Fault::NeverTaken),
        ("rec X . [B?m; X, B?n; A?x; end]", "A?x; rec X . [B?m; X, B?n; end]", Fault::NeverRead),
        ("rec X . [B!m; X, B!n; A?x; end]", "A?x; rec X . [B!m; X, B!n; end]", Fault::EndlessSends),
    ] {
        let Verdict::NotSubtype(why) = verdict(sub, sup, Subtyping::Async) else { panic!("{sub}") };
        assert!(why.fault == expected && why.repeats_from.is_some(), "{why}");
        assert_eq!(fault(sub, sup, Subtyping::Fair), None, "{sub}");
    }
}

#[test]
fn giving_up_is_judged_only_where_nothing_else_goes_on() {
    let sup = "[A!x; B!u; end, A!y; B!v; end]";
    assert_faults(&[
        ("B!u; (@abort | A!x; end)", sup, None),
        ("B!u; rec X . (X | @abort | A!x; end)", sup, None),
        ("B!u; @abort", sup, Some(Fault::NotAllowed)),
        ("B!u; rec X . (X)", sup, Some(Fault::NotAllowed)),
        ("B!u; rec X . (@abort | @expects A(end | X))", sup, Some(Fault::NotAllowed)),
        ("B!u; C?c; @poll(C?d; A!x; end | @abort)", &format!("C?c; C?d; {sup}"), None),
        // The only way on is to give up, so the branch that spins does not stand for it.
        (
            "B!u; rec X . @poll(C?c; A!x; end | (X | @abort))",
            "[A!x; C?c; B!u; end, A!y; C?c; B!v; end]",
            Some(Fault::NotAllowed),
        ),
    ]);
}

#[test]
fn fairness_judges_a_send_that_no_run_brings_to_its_turn() {
    let (sub, sup) = ("rec X . B!u; (X | @abort)", "[A?x; rec X . B!u; X, A?y; B!v; B!u; end]");
    assert_eq!(fault(sub, sup, Subtyping::Fair), Some(Fault::NotAllowed));
}

#[test]
fn a_wait_for_any_peer_takes_them_in_either_order() {
    let either = "@any(A?x; B?y; end | B?y; A?x; end)";
    assert_faults(&[
        (either, "A?x; B?y; end", None),
        (&format!("C?z; {either}"), "A?x; C?z; B?y; end", None),
        ("@any(A?x; B?y; C?z; end | B?y; A?x; C?z; end)", "C?z; A?x; B?y; end", None),
        (either, "C!z; A?x; B?y; end", Some(Fault::Deadlock)),
        ("@any(A?x; C!z; end)", "C!z; A?x; end", Some(Fault::Deadlock)),
        (either, "[A?x; B?y; end, A?z; B?w; end]", Some(Fault::Unhandled)),
        (
            "@poll(B?y; A?x; end | [A?x; B?y; end, A?z; B?w; end])",
            "[A?x; B?y; end, A?z; B?w; end]",
            Some(Fault::UnhandledEarly),
        ),
        (either, "A?x; [B?y; end, B?w; end]", Some(Fault::UnhandledEarly)),
        ("@any(A?x; B?y; end | B?y; @unreachable)", "A?x; B?y; end", Some(Fault::Unreachable)),
        ("rec X . @any(A?x; X | B?y; X)", "rec X . A?x; B?y; X", None),
        ("rec X . @poll(B?y; A?x; end | X)", "A?x; B?y; end", None),
        ("rec X . @poll(B?y; A!x; end | X)", "A!x; B?y; end", Some(Fault::NoWayOn)),
    ]);
}

#[test]
fn taking_the_oldest_message_excuses_no_play() {
    let sub = "L where L = (B?y; @any(A?x; M | B?y; M) | @abort), M = (L | C?z; @abort)";
    let sup = "C?z; rec X . A?x; B?y; X";
    assert_eq!(fault(sub, sup, Subtyping::Async), Some(Fault::NeverRead));
}

#[test]
fn expects_follows_the_oldest_unread_message() {
    let sup = "A?x; B?y; C?z; end";
    let rest = "A?x; @expects B(B?y; end | @unreachable)";
    assert_faults(&[
        (&format!("C?z; @expects B(@unreachable | @expects A({rest} | @unreachable))"), sup, None),
        (&format!("C?z; @expects B({rest} | @unreachable)"), sup, Some(Fault::Unreachable)),
    ]);
}

/// `2^40` words, which only a set can hold.
#[test]
fn many_votes_are_read_in_any_order() {
    let votes = |order: &mut dyn Iterator<Item = usize>, last: &str| {
        let vote = |(at, peer)| format!("V{at} = [P{peer}?yes; V{0}, P{peer}?no; V{0}], ", at + 1);
        format!("V0 where {} V40 = {last}", order.enumerate().map(vote).collect::<String>())
    };
    let sup = votes(&mut (0..40), "P0!done; end");
    assert_faults(&[
        (&votes(&mut (0..40).rev(), "P0!done; end"), &sup, None),
        (&votes(&mut (0..40).rev(), "P0!gone; end"), &sup, Some(Fault::NotAllowed)),
    ]);
}

#[test]
fn a_run_names_each_peer() {
    let sub = "B?y; C!c; @expects A(@poll(A?z; end | end) | end)";
    let Verdict::NotSubtype(why) = verdict(sub, "A?x; B?y; C!c; end", Subtyping::Async) else {
        panic!()
    };
    let expected = "`x` can arrive from A, but is not handled
a run of the subtype that gets there:
    1. x arrives from A, and is not read yet
    2. receive y from B
    3. send c to C
    4. a message is expected from A
    5. wait to receive  <- here
there the supertype has ended";
    assert_eq!(why.to_string(), expected);
}

#[test]
fn each_form_prints_as_it_is_written() {
    for text in [
        "B?Yes;[A!x;end, A!y;end]",
        "rec!end;end?rec;end",
        "rec X0 . @poll(A?x;X0 | B?y;@at P | @expects A(@hang_up | X0))",
        "@any(A?x;end | B?y;end)",
        "@phase P;@phase Q;@expects(@poll(?x;end | @abort) | end)",
    ] {
        assert_eq!(text.parse::<Machine>().unwrap().minimised().to_string(), text);
    }
}

#[test]
fn bad_forms_get_their_line_column_and_cause() {
    for (text, expected) in [
        ("A!x; ?y; end", "1:6: mixed steps"),
        ("!x; A?y; end", "1:5: mixed steps"),
        ("A!x; @expects(end | end)", "1:6: mixed steps"),
        ("[A!x; end, B!y; end]", "1:12: mixed choice: its arms must all have the same peer"),
        ("@poll(!x; end | end)", "1:1: each branch of a poll"),
        ("A!x; @any(A?x; end | A?y; end)", "1:6: each branch of a poll"),
        ("rec X . @any(X)", "1:9: each branch of a poll"),
        ("@poll(?x; end)", "1:1: `@poll` has its receives"),
        ("@expects(end)", "1:1: `@expects` has two branches"),
        ("@poll ?x", "1:7: expected `(`"),
        ("[!a; end, @phase P; !b; end]", "1:11: a phase names a whole choice"),
        ("@phase P; @at P", "1:11: a hand-on cannot be named"),
        ("rec X . @phase P; X", "1:19: unguarded variable"),
    ] {
        let error = text.parse::<Machine>().unwrap_err().to_string();
        assert!(error.starts_with(expected), "{text} gives {error}");
    }
    for text in ["!a; @hang_up", "!a; @at P", "!a; @poll(?x; end | end)"] {
        let error = text.parse::<Protocol>().unwrap_err().to_string();
        assert!(error.starts_with("1:5: a protocol may only"), "{text} gives {error}");
    }
}

#[test]
fn peers_are_limited_and_named_on_both_sides_or_neither() {
    let to_each = |name: &str, count| {
        (0..count).map(|peer| format!("{name}{peer}!x;")).collect::<String>() + "end"
    };
    let (most, others) = (to_each("P", MAX_PEERS), to_each("Q", 1));
    assert_eq!(fault(&most, &most, Subtyping::Async), None);
    assert!(
        to_each("P", MAX_PEERS + 1).parse::<Machine>().unwrap_err().cause.contains("limit is 128")
    );
    assert_eq!(
        verdict(&others, &most, Subtyping::Async),
        Verdict::Unknown(Undecided::TooManyPeers)
    );
    assert_eq!(
        verdict("!x; end", &others, Subtyping::Async),
        Verdict::Unknown(Undecided::MixedPeers)
    );
    assert_eq!(fault("end", &others, Subtyping::Async), Some(Fault::Unfinished));
}

#[test]
fn a_builder_refuses_a_wait_that_does_not_receive() {
    let mut builder = Builder::new();
    let [waiting, done] = [(); 2].map(|()| builder.state());
    assert_eq!(builder.poll(waiting, &[], done), Err(BuildError::InvalidWait));
    assert_eq!(builder.send_to(done, "a b", "x", done), Err(BuildError::InvalidName("a b".into())));
    assert_eq!(builder.wait_any(waiting, &[done]), Ok(()));
    assert_eq!(builder.wait_any(waiting, &[done]), Err(BuildError::MixedState));
    assert_eq!(builder.build(waiting), Err(BuildError::InvalidWait));
}

#[test]
fn pipelines_to_several_peers_are_proved_quickly() {
    let scatter = "L where
        L = @poll(A?ok; L | B?ok; L | (A!get; B!get; L | A!bye; B!bye; D | @abort)),
        D = @expects A(A?ok; D | @expects B(B?ok; D | end))";
    let proxy = "rec X . @any(C?get; S!get; X | S?ok; C!ok; X)";
    for (sub, sup) in [
        (scatter, "rec X . [A!get; B!get; A?ok; B?ok; X, A!bye; B!bye; end]"),
        (proxy, "rec X . C?get; S!get; S?ok; C!ok; X"),
    ] {
        let Verdict::Subtype(proof) = verdict(sub, sup, Subtyping::Async) else { panic!("{sub}") };
        assert!(proof.steps < 50_000, "{proof}");
    }
}

#[test]
fn a_choice_between_peers_is_told_the_form_that_says_it() {
    for (wrong, right) in [
        ("[A?a; end, B?b; end]", "@any(A?a; … | B?b; …)"),
        ("[A!a; end, B!b; end]", "(A!a; … | B!b; …)"),
    ] {
        let error = wrong.parse::<Machine>().unwrap_err().to_string();
        assert!(error.contains(&format!("write `{right}`")), "{error}");
        right.replace('…', "end").parse::<Machine>().unwrap();
    }
}

#[test]
fn a_send_to_the_wrong_peer_is_named() {
    let Verdict::NotSubtype(why) = verdict("A!ping; end", "B!go; end", Subtyping::Fair) else {
        panic!("it is not refused")
    };
    assert!(why.to_string().contains("send ping to A"), "{why}");
}
