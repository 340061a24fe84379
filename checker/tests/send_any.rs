//! A send of whichever label the protocol allows.

use overtake_checker::{
    Algorithm, Fault, Machine, Options, Protocol, Subtyping, Undecided, Verdict, check,
};

/// The fault, which must not depend on fairness.
#[track_caller]
fn fault(sub: &str, sup: &str) -> Option<Fault> {
    let (sub, sup): (Machine, Protocol) = (sub.parse().unwrap(), sup.parse().unwrap());
    let [strict, fair] = [Subtyping::Async, Subtyping::Fair].map(|subtyping| {
        let mut options = Options::default();
        options.subtyping = subtyping;
        match check(&sub, &sup, &options) {
            Verdict::Subtype(_) => None,
            Verdict::NotSubtype(why) => Some(why.fault),
            Verdict::Unknown(reason) => panic!("{reason}"),
        }
    });
    assert_eq!(strict, fair);
    strict
}

#[test]
fn only_the_labels_that_both_have_go_on() {
    let protocol = "[!a; ?x; end, !b; end]";
    assert_eq!(fault("[!*a; ?x; end, !*c; @unreachable]", protocol), None);
    assert_eq!(fault("!*c; @unreachable", protocol), None);
    assert_eq!(fault("[!*a; end, !*b; end]", protocol), Some(Fault::Unread));
}

#[test]
fn it_waits_for_its_turn() {
    assert_eq!(fault("!*a; ?x; end", "?x; !a; end"), Some(Fault::AnyIsEarly));
    assert_eq!(fault("!a; rec X . !*a; X", "rec X . !a; ?x; X"), Some(Fault::AnyIsEarly));
    assert_eq!(fault("!a; ?x; !*b; end", "?x; !a; !b; end"), None);
    assert_eq!(fault("!*a; end", "end"), Some(Fault::NotAllowed));
}

#[test]
fn it_overtakes_no_step_with_another_peer() {
    assert_eq!(fault("B!*b; A!a; end", "A!a; B!b; end"), Some(Fault::AnyIsEarly));
    assert_eq!(fault("B!b; A!*a; end", "A!a; B!b; end"), None);
    let protocol = "A?x; B?y; B!b; end";
    assert_eq!(fault("B?y; B!*b; A?x; end", protocol), Some(Fault::AnyIsEarly));
    assert_eq!(fault("B?y; A?x; B!*b; end", protocol), None);
}

#[test]
fn an_early_send_is_judged_though_no_label_is_allowed() {
    let protocol = "[A!a; B!a; end, A!b; B!b; end]";
    assert_eq!(fault("B!a; [A!*a; end, A!*c; end]", protocol), None);
    assert_eq!(fault("B!c; A!*c; end", protocol), Some(Fault::NotAllowed));
}

#[test]
fn it_is_a_way_on_from_a_poll() {
    let feed = "rec X . [!event; X, !last; ?stop; end]";
    let code = "rec X . @poll(?stop; !*last; end | [!*event; X, !*last; ?stop; end])";
    assert_eq!(fault(code, feed), None);
}

#[test]
fn the_witness_algorithm_does_not_know_it() {
    let mut options = Options::default();
    options.algorithm = Algorithm::Witness;
    let verdict = check(&"!*a; end".parse().unwrap(), &"!a; end".parse().unwrap(), &options);
    assert_eq!(verdict, Verdict::Unknown(Undecided::BeyondWitness));
}

#[test]
fn its_text_is_for_subtypes_and_whole_choices() {
    let machine: Machine = "+[B!*a; B!a; end, B!*b; B!*a; end]".parse().unwrap();
    assert_eq!(machine.simplified().to_string(), "[B!*a;B!a;end, B!*b;B!*a;end]");
    assert!("!*a; end".parse::<Protocol>().is_err());
    let mixed = "[!a; end, !*b; end]".parse::<Machine>().unwrap_err().to_string();
    assert!(mixed.contains("all of its arms have `!*`, or none"), "{mixed}");
}
