//! No program that `#[session]` accepts goes wrong when it runs.
//!
//! Each seed gives a protocol and a program. The real macros judge the program's source, and an
//! interpreter that knows nothing of them runs its tree against every peer. `OVERTAKE_CASES` sets
//! the number of seeds; with `--nocapture` the test prints its counts.

mod damage;
mod expand;
mod generate;
mod interpret;
mod mutate;
mod peer;
mod position;
mod print;
mod program;
mod protocols;
mod tidy;

use std::collections::BTreeMap;

use fastrand::Rng;
use peer::Fault;
use program::Program;
use protocols::Protocol;

const CASES: u64 = 600;
/// A long program takes longer to check, and one mistake in it hides another.
const MAX_LINES: usize = 70;

/// Text that shows a form to be in use. Each must occur in some accepted program.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "} else {", " && ", " || ", "!coin()", "match byte()",
    ": loop", "while coin()", "while !flag", "in items()", "in 0..", ": {",
    "break;", "continue;", "break 'l", "continue 'l",
    "return Ok(())", "return Err(", "fallible()?", ".unwrap()", ".map_err(", "panic!()",
    "let Found(_) = ", "? else {", "if let ", "while let ", "let kept", "match ch.recv().await {",
    "\n_ => {\n", " | ", ") if ", "(0) =>", "unreachable!()", "send(if ",
    "if flag", "store(&mut flag", "run(|| flag",
    "Self::helper0(&mut ch)", "Self::helper0(ch)", "if Self::", "let _ = Self::",
    "Result<bool", "Result<Option", "Result<Outcome",
    "limit(), ch.recv()", "limit(), Self::", "select!", "ch.recv(), if ", "ch.pipeline(",
];

const FAULTS: [Fault; 6] = [
    Fault::Deadlock,
    Fault::NothingToReceive,
    Fault::Unwanted,
    Fault::Unhandled,
    Fault::Unread,
    Fault::Unfinished,
];

fn cases() -> u64 {
    let asked = std::env::var("OVERTAKE_CASES").ok();
    asked.map_or(CASES, |count| count.parse().expect("OVERTAKE_CASES is a number"))
}

fn case(seed: u64) -> (Protocol, Program) {
    let mut rng = Rng::with_seed(seed);
    let protocol = Protocol::pick(&mut rng);
    let mut program = generate::program(&protocol, &mut rng);
    while print::program(&program).lines().count() > MAX_LINES {
        program = generate::program(&protocol, &mut rng);
    }
    for _ in 0..[0, 1, 1, 2][rng.usize(..4)] {
        mutate::mutate(&mut program, &protocol, &mut rng);
    }
    (protocol, program)
}

#[test]
fn accepted_programs_do_not_go_wrong() {
    let cases = cases();
    let (mut accepted, mut finishing, mut faults) = (0, 0, BTreeMap::<Fault, u64>::new());
    let mut unused = FORMS.to_vec();
    for seed in 0..cases {
        let (protocol, program) = case(seed);
        let (declaration, source) = (print::protocol(&protocol), print::program(&program));
        match (expand::refusal(&declaration, &source), interpret::run(&program, &protocol)) {
            (None, Ok(finishes)) => {
                accepted += 1;
                finishing += u64::from(finishes);
                unused.retain(|form| !source.contains(form));
            }
            (None, Err(fault)) => panic!(
                "seed {seed} is accepted, but a run meets {fault:?}\n{}",
                print::indented(&(declaration + &source))
            ),
            (Some(_), Err(fault)) => *faults.entry(fault).or_default() += 1,
            (Some(_), Ok(_)) => {}
        }
    }
    let (refused, faulty) = (cases - accepted, faults.values().sum::<u64>());
    println!("{accepted} accepted, of which {finishing} can finish");
    println!("{refused} refused, of which {faulty} go wrong: {faults:?}");

    assert!(3 * accepted > cases, "too few programs are accepted");
    assert!(4 * refused > cases, "too few programs are refused");
    assert!(3 * finishing > 2 * accepted, "too many accepted programs only give up or loop");
    assert!(4 * faulty > 3 * refused, "too many programs are refused that do not go wrong");
    assert!(faults.keys().eq(&FAULTS), "the interpreter never meets some kind of fault");
    assert!(unused.is_empty(), "no accepted program has {unused:?}");
}
