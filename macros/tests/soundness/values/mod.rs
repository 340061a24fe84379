//! The same promise, for programs that bind, test, pass and return messages and other values.

mod code;
mod expressions;
mod generate;
mod print;
mod run;

use std::collections::BTreeMap;

use code::Program;
use fastrand::Rng;

use super::{MAX_LINES, cases, expand, peer::Fault, print::indented, protocols::Protocol};

/// Text that shows a form to be in use, as [`in_general`] gives it.
/// Each must occur in some accepted program.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "let v# = Label", "let mut v# = Label", "v# = if ", "v# = match ", "v# = Some(Label", "v# = p::FromUs::",
    "send(v#)", "send(v#.clone())", "send_any(v#)", "send_any(any_request())",
    "v# = any_request()", "matches!(v#, p::FromUs::", "v# = matches!(", "match v# {",
    "v#: p::FromUs", "v#: p::FromPeer", "v#: bool", "v#: Mode", "v#: Option<",
    "Result<p::FromUs", "Result<p::FromPeer", "Result<(bool, ", "v#) = Self::", "match Self::",
    "let v# = coin()", "v# = !v#", "if !v#", ") if ",
    "v# = Mode::", "matches!(v#, Mode::", " == Mode::", " != Mode::",
    "v#.take()", "v#.is_some()", "v#.is_none()", "match (v#, ",
    "for v# in [", "v# @ ", "while let ", "break;", "continue;",
    "println!(\"{:?}{:?}\", ch.", "assert_eq!(ch.", "vec![shown(ch.", "dbg!(",
    "{ key: # }", "part(Us, Peer);", "Endpoint<p::Us<u#>>", "#[cfg(off)]",
];

/// The short programs that go with each long one. They are what finds a rare fault of the analysis.
const SHORT: usize = 4;

/// The long program comes first.
fn case(rng: &mut Rng) -> (Protocol, Vec<Program>) {
    loop {
        let protocol = Protocol::pick(rng);
        if protocol.labels(true).is_empty() || protocol.labels(false).is_empty() {
            continue;
        }
        let mut programs = vec![generate::long(&protocol, rng)];
        if print::program(&programs[0]).lines().count() <= MAX_LINES {
            programs.extend((0..SHORT).map(|_| generate::short(&protocol, rng)));
            return (protocol, programs);
        }
    }
}

/// With `#` for each number, and `Label` for each that the program may send.
fn in_general(text: String, protocol: &Protocol) -> String {
    let text = protocol.labels(true).iter().fold(text, |text, label| text.replace(label, "Label"));
    let mut characters =
        Vec::from_iter(text.chars().map(|it| if it.is_ascii_digit() { '#' } else { it }));
    characters.dedup_by(|one, other| (*one, *other) == ('#', '#'));
    String::from_iter(characters)
}

#[derive(Debug, Default)]
struct Counts {
    accepted: u64,
    /// Of those, the ones that can return normally.
    finishing: u64,
    refused: u64,
    /// Of those, the ones that go wrong.
    faults: BTreeMap<Fault, u64>,
}

#[test]
fn accepted_programs_with_values_do_not_go_wrong() {
    let cases = cases() / 2;
    let (mut long, mut short, mut unused) = (Counts::default(), Counts::default(), FORMS.to_vec());
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let (protocol, programs) = case(rng);
        let [is_included, is_generic, is_conditional] = [(); 3].map(|()| rng.u8(..4) == 0);
        let manner = print::Manner { is_included, is_generic, is_conditional };
        let declaration = print::protocol(&protocol, manner);
        let carried = &expand::carriers(&declaration).expect(&declaration)[0];
        for (index, program) in programs.iter().enumerate() {
            let counts = if index == 0 { &mut long } else { &mut short };
            let source = print::fitted(print::program(program), &declaration);
            let run = run::finishes(program, &protocol);
            if expand::verdict_for(carried, "Us", "", &source).is_err() {
                counts.refused += 1;
                run.err().into_iter().for_each(|it| *counts.faults.entry(it).or_default() += 1);
                continue;
            }
            let text = declaration.clone() + &source;
            let finishes = run.unwrap_or_else(|fault| {
                panic!("seed {seed} is accepted, but a run meets {fault:?}\n{}", indented(&text))
            });
            counts.accepted += 1;
            counts.finishing += u64::from(finishes);
            let text = in_general(text, &protocol);
            unused.retain(|form| !text.contains(form));
        }
    }
    println!("with values, long: {long:?}\nwith values, short: {short:?}");

    let faulty = |counts: &Counts| counts.faults.values().sum::<u64>();
    assert!(3 * long.accepted > cases, "too few programs are accepted");
    assert!(5 * long.finishing > 2 * long.accepted, "too many accepted programs only give up");
    assert!(5 * faulty(&long) > cases, "too few wrong programs are refused");
    assert!(2 * faulty(&long) > long.refused, "too many are refused that do not go wrong");
    assert!(faulty(&short) > 2 * short.accepted, "too many slips do no harm");
    assert!(
        long.faults.keys().eq(&super::FAULTS),
        "the interpreter never meets some kind of fault"
    );
    assert!(unused.is_empty(), "no accepted program has {unused:?}");
}
