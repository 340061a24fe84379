//! Each fault, option and method, on a pair that shows it.

use overtake_checker::{
    Algorithm, Fault, Lead, Method, Options, Subtyping, Undecided, Verdict, check, lead,
};

const TURNS: &str = "rec X . [!get; [?ok; X, ?ko; X], !bye; end]";

fn verdict(sub: &str, sup: &str, set: impl FnOnce(&mut Options)) -> Verdict {
    let mut options = Options::default();
    set(&mut options);
    check(&sub.parse().unwrap(), &sup.parse().unwrap(), &options)
}

#[test]
fn each_fault_comes_with_a_shortest_run() {
    for (sub, sup, fault, run, blamed) in [
        ("!put; end", TURNS, Fault::NotAllowed, "put", Some(0)),
        ("!b; [?x; end, ?y; end]", "[?x; !b; end, ?y; !c; end]", Fault::NotAllowed, "b y", Some(0)),
        ("!b; @abort", "[?x; !b; end, ?y; end]", Fault::NotAllowed, "b y", Some(0)),
        ("!b; rec X . (X)", "[?x; !b; end, ?y; end]", Fault::NotAllowed, "b y", Some(0)),
        (
            "!b; rec X . [?x; X, ?y; end]",
            "rec X . [?x; X, ?y; !b; end]",
            Fault::NeverTaken,
            "b",
            Some(0),
        ),
        (
            "!get; !get; rec X . (!get; X | [?ok; end, ?ko; end])",
            TURNS,
            Fault::EndlessSends,
            "get get get",
            Some(2),
        ),
        ("?ok; end", TURNS, Fault::Deadlock, "", None),
        ("!bye; ?ok; end", TURNS, Fault::NothingToReceive, "bye", None),
        ("!get; ?ok; !bye; end", TURNS, Fault::Unhandled, "get", None),
        ("!get; !bye; end", TURNS, Fault::Unread, "get bye", None),
        ("(!get; [?ok; end, ?ko; end] | (((((end))))))", TURNS, Fault::Unfinished, "", None),
        ("!get; [?ok; !bye; end, ?ko; @unreachable]", TURNS, Fault::Unreachable, "get ko", None),
    ] {
        let Verdict::NotSubtype(why) = verdict(sub, sup, |_| {}) else { panic!("{sub}") };
        let labels: Vec<&str> = why.run.iter().map(|step| step.label.as_str()).collect();
        assert_eq!(
            (why.fault, labels.join(" ").as_str(), why.blamed),
            (fault, run, blamed),
            "{sub}"
        );
    }
}

#[test]
fn giving_up_and_waiting_in_silence_are_allowed_anywhere() {
    for sub in [
        "@abort",
        "!get; !get; @abort",
        "rec X . (X)",
        "!get; rec X . (X | !bye; [?ok; end, ?ko; end])",
    ] {
        assert!(matches!(verdict(sub, TURNS, |_| {}), Verdict::Subtype(_)), "{sub}");
    }
}

#[test]
fn options_limit_how_far_ahead_a_subtype_may_get() {
    let window = "!get; !get; rec X . !get; [?ok; X, ?ko; X]";
    let too_far =
        |verdict| matches!(verdict, Verdict::NotSubtype(why) if why.fault == Fault::TooFarAhead);
    for algorithm in [Algorithm::Auto, Algorithm::Witness] {
        let within = |most| {
            verdict(window, TURNS, |options| {
                (options.max_ahead, options.algorithm) = (Some(most), algorithm)
            })
        };
        assert!(matches!(within(2), Verdict::Subtype(_)) && too_far(within(1)));
    }
    assert!(too_far(verdict(window, TURNS, |options| options.subtyping = Subtyping::Sync)));
    assert_eq!(
        verdict(window, TURNS, |options| options.budget = 2),
        Verdict::Unknown(Undecided::BudgetSpent)
    );
}

#[test]
fn invariants_prove_what_the_witness_algorithm_cannot() {
    let uncaptured = (
        "rec X . [?a; !x; !x; !x; X, ?b; rec Y . !x; Y]",
        "rec X . [?a; !x; X, ?b; rec Y . !x; Y]",
        Undecided::NoWitness,
    );
    let mixed = (
        "rec X . !get; (!get; [?ok; X, ?ko; X] | [?ok; X, ?ko; X])",
        TURNS,
        Undecided::MixedChoice,
    );
    for (sub, sup, reason) in [uncaptured, mixed] {
        assert_eq!(
            verdict(sub, sup, |options| options.algorithm = Algorithm::Witness),
            Verdict::Unknown(reason)
        );
        let Verdict::Subtype(proof) = verdict(sub, sup, |_| {}) else { panic!("{sub}") };
        assert!(matches!(proof.method, Method::Invariant { .. }), "{proof}");
        assert_eq!(lead(&sub.parse().unwrap(), &sup.parse().unwrap(), &proof), Lead::Unbounded);
    }
}

/// Two kinds of request with different replies, so that the queues really are exponentially many.
#[test]
fn wide_windows_are_decided_either_way() {
    let sup = "rec X . [!get; [?ok; X, ?value; X], !put; ?ok; X]";
    let window = "!get;".repeat(40)
        + "rec X . [!get; R, !put; R] where R = [?ok; Y, ?value; Y], Y = [!get; R, !put; R]";
    assert!(matches!(verdict(&window, sup, |_| {}), Verdict::Subtype(_)));
    assert!(matches!(
        verdict(&window, sup, |options| options.max_ahead = Some(40)),
        Verdict::Subtype(_)
    ));

    let sup =
        "rec X . [!get; ?ok; X, !put; ?ok; rec Y . [!get; ?ok; X, !put; ?ok; Y, !undo; ?ok; X]]";
    let drain = "!get;".repeat(40) + "rec X . ?ok; ?ok; [!get; X, !put; X]";
    let Verdict::NotSubtype(why) = verdict(&drain, sup, |_| {}) else { panic!() };
    assert_eq!((why.fault, why.run.len()), (Fault::Deadlock, 40 + 39 * 3 + 1));
}

#[test]
fn an_easy_pair_pays_for_exploration_alone() {
    let Verdict::Subtype(proof) = verdict(TURNS, TURNS, |_| {}) else { panic!() };
    assert!(matches!(proof.method, Method::Exploration { .. }) && proof.steps < 20, "{proof}");
}

#[test]
fn a_hand_on_needs_its_phase_and_nothing_outstanding() {
    let sup = "!get; ?ok; rec X . @phase Ready; !get; ?ok; X";
    assert!(matches!(verdict("!get; ?ok; @at Ready", sup, |_| {}), Verdict::Subtype(_)));
    for (sub, outstanding) in [("@at Ready", &[][..]), ("!get; !get; @at Ready", &[1])] {
        let Verdict::NotSubtype(why) = verdict(sub, sup, |_| {}) else { panic!("{sub}") };
        assert_eq!((why.fault, why.phase.as_deref()), (Fault::NotAtPhase, Some("Ready")));
        assert_eq!(why.outstanding, outstanding);
    }
    assert_eq!(
        verdict("@at Ready", sup, |options| options.algorithm = Algorithm::Witness),
        Verdict::Unknown(Undecided::BeyondWitness)
    );
}
