//! The same promise for protocols that abort and have barriers, and what `recover` and `exhaustive` add.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{
    case, case_for, cases, expand,
    interpret::{self, Policy},
    peer::Fault,
    phases, print,
    program::{Arm, Block, Home, Pattern, Stmt},
    protocols::Protocol,
};

#[test]
fn accepted_programs_respect_abort_and_barriers() {
    let (mut accepted, mut dropping, mut piping) = (0, 0, 0);
    let mut faults = BTreeMap::<Fault, u64>::new();
    for seed in 0..cases() {
        let rng = &mut Rng::with_seed(seed);
        let mut protocol = Protocol::pick(rng);
        protocol.add_abort_and_barriers(rng);
        let program = case_for(&protocol, rng);
        let (declaration, source) =
            (print::protocol(&protocol), print::program(&program, &protocol));
        let verdict = expand::verdict(&declaration, "", &source).ok().map(|policies| policies[0]);
        match (verdict, interpret::run(&program, &protocol, [verdict.unwrap_or(Policy::Die)])) {
            (Some(_), Ok(runs)) => {
                accepted += 1;
                dropping += u64::from(runs.dropped_a_send);
                piping += u64::from(source.contains(".pipeline("));
            }
            (Some(_), Err(fault)) => panic!(
                "seed {seed} is accepted, but a run meets {fault:?}\n{}",
                print::indented(&(declaration + &source))
            ),
            (None, Err(fault)) => *faults.entry(fault).or_default() += 1,
            (None, Ok(_)) => {}
        }
    }
    let (refused, faulty) = (cases() - accepted, faults.values().sum::<u64>());
    println!(
        "{accepted} accepted: {dropping} lose a send to `abort`, and {piping} have a pipeline"
    );
    println!("{refused} refused, of which {faulty} go wrong: {faults:?}");
    assert!(3 * accepted > cases() && dropping > 0 && piping > 0, "too few programs are accepted");
    assert!(4 * faulty > 3 * refused, "too many programs are refused that do not go wrong");
    assert!(faults.contains_key(&Fault::PastBarrier), "no run passes a barrier");
}

/// Makes the last arm of some receives a catch-all that gives up. Some keep their arm before it.
fn add_catch_alls(block: &mut Block, rng: &mut Rng) {
    for stmt in block {
        stmt.blocks().into_iter().for_each(|inner| add_catch_alls(inner, rng));
        if let Stmt::Receive(receive) = stmt
            && receive.arms.iter().all(|arm| arm.pattern != Pattern::Any)
            && rng.bool()
        {
            if receive.arms.len() > 1 && rng.bool() {
                receive.arms.pop();
            }
            receive.arms.push(Arm::new(Pattern::Any, vec![Stmt::Fail]));
        }
    }
}

#[test]
fn exhaustive_lets_no_catch_all_hide_a_label() {
    let (mut accepted, mut hiding) = (0, 0);
    for seed in 0..cases() / 2 {
        let (protocol, mut program) = case(seed);
        add_catch_alls(&mut program.main.body, &mut Rng::with_seed(seed));
        let (declaration, source) =
            (print::protocol(&protocol), print::program(&program, &protocol));
        let shown =
            || format!("seed {seed}\n{}", print::indented(&format!("{declaration}{source}")));
        let strict = expand::verdict(&declaration, "exhaustive", &source);
        let Ok(policies) = expand::verdict(&declaration, "", &source) else {
            assert!(strict.is_err(), "{}", shown());
            continue;
        };
        let runs = interpret::run(&program, &protocol, policies.clone()).expect("it was accepted");
        assert!(strict.is_err() || !runs.hid_a_label, "{}", shown());
        assert!(strict.iter().all(|strict| *strict == policies), "{}", shown());
        accepted += u64::from(strict.is_ok());
        hiding += u64::from(runs.hid_a_label);
    }
    assert!(accepted > 10 && hiding > 5, "{accepted} are accepted, and {hiding} hide a label");
}

/// It acts only at run time, where `tests/tests/behaviour/mixed_cuts.rs` generates its programs.
#[test]
fn recover_changes_no_verdict() {
    let mut accepted = 0;
    for seed in 0..cases() / 2 {
        let (protocol, program) = phases::case(seed);
        if program.home != Home::Field {
            continue;
        }
        let (declaration, source) =
            (print::protocol(&protocol), print::program(&program, &protocol));
        let field = print::arguments(&program, &protocol);
        let [plain, recovering] = [field.clone(), field + ", recover"]
            .map(|arguments| expand::verdict(&declaration, &arguments, &source).ok());
        assert_eq!(plain, recovering, "seed {seed}\n{}", print::indented(&source));
        accepted += u64::from(plain.is_some());
    }
    assert!(accepted > 10, "{accepted} are accepted");
}
