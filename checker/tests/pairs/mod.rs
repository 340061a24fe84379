//! Checks pairs that are written in the text syntax.

use overtake_checker::{Fault, Options, Subtyping, Verdict, check};

pub fn verdict(sub: &str, sup: &str, subtyping: Subtyping) -> Verdict {
    let mut options = Options::default();
    options.subtyping = subtyping;
    check(&sub.parse().unwrap(), &sup.parse().unwrap(), &options)
}

pub fn fault(sub: &str, sup: &str, subtyping: Subtyping) -> Option<Fault> {
    match verdict(sub, sup, subtyping) {
        Verdict::Subtype(_) => None,
        Verdict::NotSubtype(why) => Some(why.fault),
        Verdict::Unknown(reason) => panic!("{sub}: {reason}"),
    }
}

/// With and without fairness.
#[track_caller]
pub fn assert_faults(cases: &[(&str, &str, Option<Fault>)]) {
    for &(sub, sup, expected) in cases {
        for subtyping in [Subtyping::Async, Subtyping::Fair] {
            assert_eq!(fault(sub, sup, subtyping), expected, "{sub}, {subtyping:?}");
        }
    }
}
