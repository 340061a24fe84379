//! Labelled pairs that are not part of this repository. Point `OVERTAKE_CORPUS` at a folder with
//! `published/`, `generated.tsv`, `fair/` and `roles/`, and run with `--ignored`.

use std::{env, fs, path::PathBuf};

use overtake_checker::{Algorithm, Machine, Options, Protocol, Subtyping, Verdict, check};

struct Case {
    name: String,
    /// `None` where nobody knows.
    subtype: Option<bool>,
    sub: Machine,
    sup: Protocol,
}

fn read(path: &str) -> String {
    let folder = PathBuf::from(env::var_os("OVERTAKE_CORPUS").expect("OVERTAKE_CORPUS is not set"));
    fs::read_to_string(folder.join(path)).unwrap()
}

fn cases(table: &str, text: impl Fn(&str) -> String) -> Vec<Case> {
    let case = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        Case {
            name: format!("{} <= {}", fields[1], fields[2]),
            subtype: fields[0].parse().ok(),
            sub: text(fields[1]).parse().expect(line),
            sup: text(fields[2]).parse().expect(line),
        }
    };
    read(table).lines().map(case).collect()
}

fn published() -> Vec<Case> {
    cases("published/cases.tsv", |file| read(&format!("published/{file}")))
}

/// How many labelled cases are proved and refuted. Panics on a wrong answer.
fn score(cases: &[Case], options: &Options) -> (usize, usize) {
    let (mut proved, mut refuted) = (0, 0);
    for case in cases {
        match (check(&case.sub, &case.sup, options), case.subtype) {
            (Verdict::Subtype(_), Some(true)) => proved += 1,
            (Verdict::NotSubtype(_), Some(false)) => refuted += 1,
            (verdict @ Verdict::Unknown(_), _) | (verdict, None) => {
                println!("{verdict:?}: {}", case.name)
            }
            (verdict, _) => panic!("wrong on {}: {verdict:?}", case.name),
        }
    }
    println!("{proved} proved, {refuted} refuted, of {}", cases.len());
    (proved, refuted)
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn the_papers_algorithm_does_as_well_as_the_papers_tool() {
    let mut options = Options::default();
    options.algorithm = Algorithm::Witness;
    let (proved, refuted) = score(&published(), &options);
    assert!(proved >= 74, "proved {proved}");
    assert_eq!(refuted, 92);
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn every_published_pair_is_decided() {
    assert_eq!(score(&published(), &Options::default()), (82, 92));
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn every_labelled_generated_pair_is_decided() {
    let cases = cases("generated.tsv", str::to_owned);
    let (proved, refuted) = score(&cases, &Options::default());
    assert_eq!(proved + refuted, cases.iter().filter(|case| case.subtype.is_some()).count());
}

fn fair() -> Options {
    let mut options = Options::default();
    options.subtyping = Subtyping::Fair;
    options
}

fn assert_nearly_all_decided(table: &str, options: &Options) {
    let cases = cases(table, str::to_owned);
    let (proved, refuted) = score(&cases, options);
    let labelled = cases.iter().filter(|case| case.subtype.is_some()).count();
    assert!(100 * (proved + refuted) >= 99 * labelled);
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn every_published_fair_pair_is_decided() {
    let cases = cases("fair/cases.tsv", |file| read(&format!("fair/{file}")));
    assert_eq!(score(&cases, &fair()), (9, 8));
    let strict = |case: &&Case| {
        matches!(check(&case.sub, &case.sup, &Options::default()), Verdict::Subtype(_))
    };
    assert_eq!(cases.iter().filter(strict).count(), 2);
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn generated_fair_pairs_are_decided() {
    assert_nearly_all_decided("fair/generated.tsv", &fair());
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn every_known_pair_with_several_peers_is_decided() {
    assert_eq!(score(&cases("roles/known.tsv", str::to_owned), &Options::default()), (12, 8));
}

#[test]
#[ignore = "needs OVERTAKE_CORPUS"]
fn generated_pairs_with_several_peers_are_decided() {
    assert_nearly_all_decided("roles/generated.tsv", &Options::default());
}
