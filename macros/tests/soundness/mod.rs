//! No program that `#[session]` accepts goes wrong when it runs.
//!
//! Each seed gives a protocol and a program. The real macros judge the program's source, and an
//! interpreter that knows nothing of them runs its tree against every peer. `OVERTAKE_CASES` sets
//! the number of seeds; with `--nocapture` the test prints its counts.

mod damage;
mod expand;
mod generate;
mod interpret;
mod keys;
mod mutate;
mod options;
mod peer;
mod phases;
mod position;
mod print;
mod program;
mod protocols;
mod systems;
mod tidy;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use interpret::{EarlyExit, Policy};
use peer::Fault;
use program::Program;
use protocols::Protocol;

const CASES: u64 = 400;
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
    "got = Self::", "return failed", "bail!", "ensure!", "-> Option<", ".ok()?", ".ok_or(",
    ".instrument(", "Box::pin(", ".boxed()", ".map(drop)",
];

const FAULTS: [Fault; 6] = [
    Fault::Deadlock,
    Fault::NothingToReceive,
    Fault::Unwanted,
    Fault::Unhandled,
    Fault::Unread,
    Fault::Unfinished,
];

const EARLY_EXITS: [EarlyExit; 5] =
    [EarlyExit::Err, EarlyExit::Macro, EarlyExit::None, EarlyExit::Timeout, EarlyExit::Select];

fn cases() -> u64 {
    let asked = std::env::var("OVERTAKE_CASES").ok();
    asked.map_or(CASES, |count| count.parse().expect("OVERTAKE_CASES is a number"))
}

fn case(seed: u64) -> (Protocol, Program) {
    let rng = &mut Rng::with_seed(seed);
    let protocol = Protocol::pick(rng);
    let program = case_for(&protocol, rng);
    (protocol, program)
}

fn case_for(protocol: &Protocol, rng: &mut Rng) -> Program {
    let mut program = generate::program(protocol, rng);
    while print::program(&program, protocol).lines().count() > MAX_LINES {
        program = generate::program(protocol, rng);
    }
    for _ in 0..[0, 1, 1, 2][rng.usize(..4)] {
        mutate::mutate(&mut program, protocol, rng);
    }
    program
}

#[test]
fn accepted_programs_do_not_go_wrong() {
    let cases = cases();
    let (mut accepted, mut finishing, mut faults) = (0, 0, BTreeMap::<Fault, u64>::new());
    let (mut policies, mut survived) = (BTreeMap::<Policy, u64>::new(), BTreeSet::new());
    let (mut came_back, mut saved_by_dying) = (0, 0);
    let mut unused = FORMS.to_vec();
    for seed in 0..cases {
        let (protocol, program) = case(seed);
        let (declaration, source) =
            (print::protocol(&protocol), print::program(&program, &protocol));
        let run = |policy| interpret::run(&program, &protocol, [policy]);
        let verdict = expand::verdict(&declaration, "", &source).ok().map(|policies| policies[0]);
        match (verdict, run(verdict.unwrap_or(Policy::Die))) {
            (Some(policy), Ok(runs)) => {
                accepted += 1;
                *policies.entry(policy).or_default() += 1;
                finishing += u64::from(runs.finishes);
                came_back += u64::from(runs.came_back);
                saved_by_dying += u64::from(policy == Policy::Die && run(Policy::Survive).is_err());
                survived.extend(runs.survived);
                unused.retain(|form| !source.contains(form));
            }
            (Some(policy), Err(fault)) => panic!(
                "seed {seed} is accepted with {policy:?}, but a run meets {fault:?}\n{}",
                print::indented(&(declaration + &source))
            ),
            (None, Err(fault)) => *faults.entry(fault).or_default() += 1,
            (None, Ok(_)) => {}
        }
    }
    let (refused, faulty) = (cases - accepted, faults.values().sum::<u64>());
    println!("{accepted} accepted, of which {finishing} can finish");
    println!("{policies:?}; {came_back} survive back at the start, {saved_by_dying} have to die");
    println!("{refused} refused, of which {faulty} go wrong: {faults:?}");

    assert!(3 * accepted > cases, "too few programs are accepted");
    assert!(4 * refused > cases, "too few programs are refused");
    assert!(3 * finishing > 2 * accepted, "too many accepted programs only give up or loop");
    assert!(4 * faulty > 3 * refused, "too many programs are refused that do not go wrong");
    assert!(faults.keys().eq(&FAULTS), "the interpreter never meets some kind of fault");
    assert!(policies.keys().eq(&[Policy::Survive, Policy::Die]), "some policy is never chosen");
    assert!(survived.iter().eq(&EARLY_EXITS), "runs go on only after {survived:?}");
    assert!(came_back > 0, "no run goes on after a helper that failed back at the start");
    assert!(2 * saved_by_dying > policies[&Policy::Die], "too many endpoints die needlessly");
    assert!(unused.is_empty(), "no accepted program has {unused:?}");
}
