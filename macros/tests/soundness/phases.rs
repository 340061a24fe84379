//! The same promise, for programs that begin at a phase and keep their endpoint in any home.

use std::{collections::BTreeMap, iter};

use fastrand::Rng;

use super::{
    MAX_LINES, cases, expand, generate,
    interpret::{self, Policy},
    mutate,
    peer::Fault,
    print,
    program::{Program, operates},
    protocols::Protocol,
};

/// Text that shows a form to be in use. Each must occur in some accepted program.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "main(mut ch: Endpoint<p::Us, p::", "main(ch: &mut Endpoint<p::Us, p::",
    "main(mut self)", "main(&mut self)", "self.helper", "self.exchange",
    "let mut ch: ", "let ch: &mut ", "break 'scope", "continue 'scope",
    "ch.at::<p::", "at::<End>", "self.conn.at::<", "keep(ch)", "keep(self)", "consume(ch)",
    "ch.at_mut::<p::", "self.conn.at_mut::<", "Self::exchange", "Self::helper",
    "ch.hang_up()", "self.conn.hang_up()",
    "consume(self)", ".conn = fresh()", "*ch = fresh()", "self.inner.conn.send(", "ch.lend::<", "conn.lend::<",
];

pub fn case(seed: u64) -> (Protocol, Program) {
    let mut rng = Rng::with_seed(seed);
    let mut protocol = Protocol::pick(&mut rng);
    protocol.name_phases(&mut rng);
    loop {
        let mut program = generate::phased_program(&protocol, &mut rng);
        for _ in 0..[0, 1, 1, 2][rng.usize(..4)] {
            let mutate = if rng.bool() { mutate::mutate } else { mutate::mutate_phases };
            mutate(&mut program, &protocol, &mut rng);
        }
        if print::program(&program, &protocol).lines().count() <= MAX_LINES
            && program.checked().all(|(function, _)| operates(&mut function.body.clone()))
        {
            return (protocol, program);
        }
    }
}

#[test]
fn accepted_programs_with_phases_do_not_go_wrong() {
    let cases = cases();
    let (mut accepted, mut finishing, mut came_back) = (0, 0, 0);
    let (mut faults, mut unused) = (BTreeMap::<Fault, u64>::new(), FORMS.to_vec());
    for seed in 0..cases {
        let (protocol, program) = case(seed);
        let (declaration, source) =
            (print::protocol(&protocol), print::program(&program, &protocol));
        let arguments = print::arguments(&program, &protocol);
        let Ok(policies) = expand::verdict(&declaration, &arguments, &source) else {
            if let Err(fault) = interpret::run(&program, &protocol, iter::repeat(Policy::Die)) {
                *faults.entry(fault).or_default() += 1;
            }
            continue;
        };
        let runs = interpret::run(&program, &protocol, policies.clone()).unwrap_or_else(|fault| {
            let text = print::indented(&format!("{declaration}#[session({arguments})]\n{source}"));
            panic!("seed {seed} is accepted with {policies:?}, but a run meets {fault:?}\n{text}")
        });
        accepted += 1;
        finishing += u64::from(runs.finishes);
        came_back += u64::from(runs.came_back && program.start > 0);
        unused.retain(|form| !source.contains(form));
    }
    let (refused, faulty) = (cases - accepted, faults.values().sum::<u64>());
    println!("with phases: {accepted} accepted, of which {finishing} can finish");
    println!("{came_back} survive back at a phase");
    println!("{refused} refused, of which {faulty} go wrong: {faults:?}");

    assert!(3 * accepted > cases, "too few programs are accepted");
    assert!(4 * refused > cases, "too few programs are refused");
    assert!(3 * finishing > 2 * accepted, "too many accepted programs only give up or loop");
    assert!(4 * faulty > 3 * refused, "too many programs are refused that do not go wrong");
    for fault in [Fault::HandedOnAstray, Fault::LentAstray, Fault::LeftAstray] {
        assert!(faults.contains_key(&fault), "the interpreter never meets {fault:?}");
    }
    assert!(came_back > 0, "no run goes on after a helper that failed back at a phase");
    assert!(unused.is_empty(), "no accepted program has {unused:?}");
}
