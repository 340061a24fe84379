//! Polls, `expects` and fairness with one peer: what real clients do, and each way to get it wrong.

use overtake_checker::{
    Action, Algorithm, Counterexample, Fault, Lead, Options, Protocol, Subtyping, Undecided,
    Verdict, check, lead,
};

const KV: &str = "rec X . [!get; [?found; X, ?missing; X], !put; ?ok; X, !bye; end]";
const ROWS: &str = "rec X . [!query; rec Y . [?row; Y, ?done; X], !bye; end]";
const FEED: &str = "rec X . [!event; X, !last; ?stop; end]";
const SUBSCRIBER: &str = "rec X . [?event; X, ?last; !stop; end]";

/// Real programs must stay far below the default budget.
fn options(subtyping: Subtyping) -> Options {
    let mut options = Options::default();
    (options.subtyping, options.budget) = (subtyping, 20_000);
    options
}

fn verdict(sub: &str, sup: &str, subtyping: Subtyping) -> Verdict {
    check(&sub.parse().unwrap(), &sup.parse().unwrap(), &options(subtyping))
}

#[track_caller]
fn proved(sub: &str, sup: &str, subtyping: Subtyping) {
    match verdict(sub, sup, subtyping) {
        Verdict::Subtype(proof) => {
            println!("{proof}");
            assert_eq!(proof.fair, subtyping == Subtyping::Fair, "{sub}")
        }
        other => panic!("{sub}: {other:?}"),
    }
}

#[track_caller]
fn refuted(sub: &str, sup: &str, subtyping: Subtyping) -> Counterexample {
    let Verdict::NotSubtype(why) = verdict(sub, sup, subtyping) else { panic!("{sub}") };
    why
}

/// Selects between a reply, if one is expected, and the next request. Then drains.
const MULTIPLEXER: &str = "L where
    L = @expects(@poll([?found; L, ?missing; L, ?ok; L] | N) | N),
    N = (!get; L | !put; L | !bye; D | @abort),
    D = @expects([?found; D, ?missing; D, ?ok; D] | end)";

#[test]
fn a_multiplexed_client_is_right_by_default() {
    proved(MULTIPLEXER, KV, Subtyping::Async);
    let (sub, sup) = (MULTIPLEXER.parse().unwrap(), KV.parse().unwrap());
    let Verdict::Subtype(proof) = check(&sub, &sup, &Options::default()) else { panic!() };
    assert_eq!(lead(&sub, &sup, &proof), Lead::Unbounded);

    let undrained = MULTIPLEXER.replace("!bye; D", "!bye; end");
    assert_eq!(refuted(&undrained, KV, Subtyping::Fair).fault, Fault::Unread);
}

#[test]
fn a_multiplexed_client_may_poll_while_it_is_idle() {
    let client = "L where
        L = @poll([?found; L, ?missing; L, ?ok; L] | (!get; L | !put; L | L | D)),
        D = @expects([?found; D, ?missing; D, ?ok; D] | !bye; end)";
    proved(client, KV, Subtyping::Async);
}

#[test]
fn a_multiplexed_client_of_many_rows_needs_fairness() {
    let client = "L where
        L = @expects(@poll([?row; L, ?done; L] | N) | N),
        N = (!query; L | !bye; D),
        D = @expects([?row; D, ?done; D] | end)";
    assert_eq!(refuted(client, ROWS, Subtyping::Async).fault, Fault::NeverTaken);
    proved(client, ROWS, Subtyping::Fair);
}

#[test]
fn sending_all_and_then_draining_needs_fairness() {
    let gets = "rec S . (!get; S | !bye; rec D . @expects([?found; D, ?missing; D] | end))";
    assert_eq!(refuted(gets, KV, Subtyping::Async).fault, Fault::EndlessSends);
    proved(gets, KV, Subtyping::Fair);
    let queries = "rec S . (!query; S | !bye; rec D . @expects([?row; D, ?done; D] | end))";
    proved(queries, ROWS, Subtyping::Fair);

    let handed_on = "rec S . (!query; S | rec D . @expects([?row; D, ?done; D] | @at Ready))";
    proved(handed_on, &ROWS.replacen(".", ". @phase Ready;", 1), Subtyping::Fair);
}

#[test]
fn a_subscriber_may_cancel_and_its_server_may_watch_for_that() {
    let subscriber =
        "rec X . [?event; (X | !stop; rec Y . [?event; Y, ?last; end]), ?last; !stop; end]";
    assert_eq!(refuted(subscriber, SUBSCRIBER, Subtyping::Async).fault, Fault::NeverTaken);
    proved(subscriber, SUBSCRIBER, Subtyping::Fair);
    proved("rec X . @poll(?stop; !last; end | !event; X)", FEED, Subtyping::Async);
}

#[test]
fn both_sides_may_stream_at_once() {
    let sup = "rec X . [!item; X, !eof; rec Y . [?item; Y, ?eof; end]]";
    let sub = "B where
        B = @poll([?item; B, ?eof; S] | (!item; B | !eof; R)),
        S = [!item; S, !eof; end],
        R = [?item; R, ?eof; end]";
    proved(sub, sup, Subtyping::Async);
    let mut limited = options(Subtyping::Async);
    limited.max_ahead = Some(0);
    assert!(matches!(
        check(&sub.parse().unwrap(), &sup.parse().unwrap(), &limited),
        Verdict::Subtype(_)
    ));
}

#[test]
fn a_poll_that_is_not_due_needs_a_way_on() {
    let stopped = "?stop; !last; end";
    for (nothing_yet, right) in [
        ("X", false),
        ("(X | X)", false),
        ("@expects(!event; X | X)", false),
        ("@expects(X | !event; X)", true),
        ("(X | !last; ?stop; end)", true),
        ("(X | @abort)", true),
        ("@hang_up", true),
    ] {
        let sub = format!("rec X . @poll({stopped} | {nothing_yet})");
        if right {
            proved(&sub, FEED, Subtyping::Async);
        } else {
            assert_eq!(refuted(&sub, FEED, Subtyping::Fair).fault, Fault::NoWayOn, "{sub}");
        }
    }
    // Nothing can come before the request, so a timeout would always pass.
    assert_eq!(refuted("@poll(?ok; end | @abort)", KV, Subtyping::Async).fault, Fault::NoWayOn);
    proved("@poll(?ok; end | @hang_up)", KV, Subtyping::Async);
    proved("!put; rec X . @poll(?ok; !bye; end | X)", KV, Subtyping::Async);
}

#[test]
fn a_poll_handles_each_label_that_can_be_next() {
    let sup = "[!a; [?x; ?z; end, ?y; ?w; end], !b; [?x; ?v; end, ?u; end]]";
    let rest = "!a; [?x; ?z; end, ?y; ?w; end]";
    // Only `x` is right after both sends. What follows it is not narrowed.
    proved(&format!("@poll(?x; !a; ?z; end | {rest})"), sup, Subtyping::Async);
    let twice = format!("@poll(?x; @poll(?z; !a; end | !a; ?z; end) | {rest})");
    let why = refuted(&twice, sup, Subtyping::Async);
    assert_eq!((why.fault, why.unhandled.as_deref()), (Fault::UnhandledEarly, Some("v")));
    assert_eq!((why.run[0].action, why.run[0].polled), (Action::ReceiveEarly, true));

    let sup: Protocol = sup.parse().unwrap();
    assert_eq!(sup.early_labels(sup.start(), None), ["x"]);
    let ending: Protocol = KV.parse().unwrap();
    assert!(ending.early_labels(ending.start(), None).is_empty());
}

#[test]
fn a_message_taken_early_is_outstanding() {
    let sup = "rec X . @phase Ready; [!event; X, !last; ?stop; end]";
    let why = refuted("@poll(?stop; @at Ready | @at Ready)", sup, Subtyping::Async);
    assert_eq!((why.fault, why.out_of_step), (Fault::NotAtPhase, vec![0]));
}

#[test]
fn an_early_send_is_judged_however_the_code_goes_on() {
    let sup = "[?x; !b; end, ?y; !c; end]";
    for sub in
        ["!b; rec X . @expects(X | end)", "!b; @hang_up", "!b; @poll([?x; end, ?y; end] | @abort)"]
    {
        assert_eq!(refuted(sub, sup, Subtyping::Fair).fault, Fault::NotAllowed, "{sub}");
    }
    let why = refuted(
        "rec X . (!b; X | [?x; end, ?y; end])",
        "[?x; rec X . !b; X, ?y; end]",
        Subtyping::Fair,
    );
    assert!(why.run.iter().all(|step| step.action != Action::Miss), "{why}");
}

#[test]
fn fairness_does_not_excuse_a_loop_that_cannot_end() {
    let sup = "rec X . !get; ?ok; X";
    for sub in ["rec X . !get; X", "rec X . !get; @expects(X | ?ok; X)"] {
        assert_eq!(refuted(sub, sup, Subtyping::Fair).fault, Fault::NeverRead, "{sub}");
    }
    let unread = refuted("!b; rec X . ?a; X", "rec X . ?a; X", Subtyping::Fair);
    assert_eq!(unread.fault, Fault::NotAllowed);
}

#[test]
fn the_witness_algorithm_proves_only_polls_that_are_due() {
    let mut options = Options::default();
    options.algorithm = Algorithm::Witness;
    let verdict =
        |sub: &str, sup: &str| check(&sub.parse().unwrap(), &sup.parse().unwrap(), &options);
    assert!(matches!(verdict("!put; @poll(?ok; !bye; end | @abort)", KV), Verdict::Subtype(_)));
    assert_eq!(verdict(MULTIPLEXER, KV), Verdict::Unknown(Undecided::BeyondWitness));
}
