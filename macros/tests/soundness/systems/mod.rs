//! Roles that `#[session]` accepts one by one do not go wrong when they run together.
//!
//! Each seed gives a protocol, and several programs for each role. Those that are accepted run
//! with peers that never send early, with peers that do where they can, and with each other.

mod code;
mod generate;
mod protocols;
mod run;

use std::collections::BTreeMap;

use fastrand::Rng;
use generate::Manner;
use proc_macro2::TokenStream;
use protocols::{Part, ROLES, Role};
use run::{Fault, Player};

use super::{cases, expand, print};

/// How many varied programs are written for each role.
const VARIED: usize = 4;
const MAX_LINES: usize = 120;
/// A program that the checker cannot decide is refused, and need not take long over it.
const STRICT: &str = "budget = 100000";
const FAIR: &str = "budget = 100000, subtyping = \"fair\"";

const FAULTS: [Fault; 5] =
    [Fault::Deadlock, Fault::Unhandled, Fault::Unread, Fault::Unflushed, Fault::Violation];

struct Program {
    text: String,
    player: Player,
    is_accepted: bool,
}

#[derive(Debug, Default)]
struct Counts {
    protocols: u64,
    unplayable: u64,
    /// This and the next three count only the varied programs.
    accepted: u64,
    only_if_fair: u64,
    refused: u64,
    faults: BTreeMap<Fault, u64>,
    systems: u64,
    finishing: u64,
    taking_early: u64,
    partial: u64,
}

struct Case<'a> {
    seed: u64,
    declaration: String,
    parts: Vec<Part>,
    carriers: Vec<TokenStream>,
    rng: Rng,
    counts: &'a mut Counts,
}

impl Case<'_> {
    fn program(&mut self, role: Role, manner: Manner) -> Program {
        let part = &self.parts[role];
        let (mut body, mut tries) = (Vec::new(), 0..20);
        let source = |body: &[_]| code::source(role, self.parts.len(), body);
        while body.is_empty()
            || (source(&body).lines().count() > MAX_LINES && tries.next().is_some())
        {
            body = generate::code(part, manner, &mut self.rng);
        }
        if manner == Manner::Varied && self.rng.bool() {
            generate::mutate(&mut body, part, &mut self.rng);
        }
        let source = source(&body);
        let accepts = |arguments| {
            expand::verdict_for(&self.carriers[role], ROLES[role], arguments, &source).is_ok()
        };
        // `fair` accepts all that the default does, so one verdict puts both to the test.
        let arguments = if manner == Manner::Patient { STRICT } else { FAIR };
        let is_accepted = accepts(arguments);
        let may_need_fair = is_accepted && source.contains("expects");
        self.counts.only_if_fair += u64::from(may_need_fair && !accepts(STRICT));
        let text = format!("#[session({arguments})]\n{source}");
        Program { text, player: Player::new(&body), is_accepted }
    }

    fn run(&self, team: &[&Program]) -> Result<run::Runs, Fault> {
        run::run(&Vec::from_iter(team.iter().map(|program| &program.player)), &self.parts)
    }

    fn assert_sound(&mut self, team: &[&Program]) {
        let runs = self.run(team).unwrap_or_else(|fault| {
            let texts: String = team.iter().map(|program| &*program.text).collect();
            let text = print::indented(&format!("{}{texts}", self.declaration));
            panic!("seed {} is accepted, but a run meets {fault:?}\n{text}", self.seed)
        });
        self.counts.systems += 1;
        self.counts.finishing += u64::from(runs.finishes);
        self.counts.taking_early += u64::from(runs.takes_early);
        self.counts.partial += u64::from(runs.is_partial);
    }

    fn check(&mut self, unused: &mut Vec<&str>) {
        let roles = 0..self.parts.len();
        let [patient, eager] = [Manner::Patient, Manner::Eager]
            .map(|manner| Vec::from_iter(roles.clone().map(|role| self.program(role, manner))));
        for program in &patient {
            assert!(program.is_accepted, "refused:\n{}{}", self.declaration, program.text);
        }
        let eager = eager.iter().zip(&patient).map(|(it, or)| if it.is_accepted { it } else { or });
        let peers = [Vec::from_iter(&patient), eager.collect()];
        for _ in 0..VARIED {
            let varied =
                Vec::from_iter(roles.clone().map(|role| self.program(role, Manner::Varied)));
            let mut together = peers[1].clone();
            for (role, program) in varied.iter().enumerate() {
                let mut teams = peers.clone();
                teams.iter_mut().for_each(|team| team[role] = program);
                if program.is_accepted {
                    self.counts.accepted += 1;
                    teams.iter().for_each(|team| self.assert_sound(team));
                    together[role] = program;
                    unused.retain(|form| !program.text.contains(form));
                } else {
                    self.counts.refused += 1;
                    if let Some(fault) = teams.iter().find_map(|team| self.run(team).err()) {
                        *self.counts.faults.entry(fault).or_default() += 1;
                    }
                }
            }
            self.assert_sound(&together);
        }
    }
}

/// Each of `forms` is text that must occur in some accepted program.
fn check(seeds: u64, roles: impl Fn(u64) -> usize, forms: &[&str]) -> Counts {
    let (mut counts, mut unused) = (Counts::default(), forms.to_vec());
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let (declaration, parts) = protocols::protocol(roles(seed), &mut rng);
        match (expand::carriers(&declaration), parts) {
            (Ok(carriers), Some(parts)) => {
                counts.protocols += 1;
                Case { seed, declaration, parts, carriers, rng, counts: &mut counts }
                    .check(&mut unused);
            }
            (Err(error), None) if error.contains("cannot know") => counts.unplayable += 1,
            (verdict, _) => panic!("seed {seed} gives {:?} for\n{declaration}", verdict.err()),
        }
    }
    println!("{counts:?}");

    let (programs, faulty) =
        (counts.accepted + counts.refused, counts.faults.values().sum::<u64>());
    assert!(2 * counts.protocols > seeds, "too few protocols are accepted");
    assert!(3 * counts.accepted > programs, "too few programs are accepted");
    assert!(4 * counts.refused > programs, "too few programs are refused");
    assert!(3 * faulty > 2 * counts.refused, "too many programs are refused that do not go wrong");
    assert!(50 * counts.only_if_fair > counts.accepted, "too few programs need `fair`");
    assert!(3 * counts.finishing > 2 * counts.systems, "too many systems only give up or loop");
    assert!(100 * counts.taking_early > counts.systems, "too few polls take an early message");
    assert!(3 * counts.partial < counts.systems, "too many systems are only partly explored");
    assert!(counts.faults.keys().eq(&FAULTS), "the interpreter never meets some kind of fault");
    assert!(unused.is_empty(), "no accepted program has {unused:?}");
    counts
}

#[test]
fn accepted_programs_that_poll_and_run_ahead_do_not_go_wrong() {
    #[rustfmt::skip]
    let forms = [
        "\nif ch.expects()", "\nif !ch.expects()", "ch.recv(), if ch.expects()", "ch.recv(), if coin()",
        "ch.recv() =>", "tick(), if ", "limit(), ch.recv()", "ch.try_recv()", "ch.feed(", "ch.flush()",
    ];
    check(cases() / 20, |_| 2, &forms);
}

#[test]
fn accepted_systems_of_three_or_four_roles_do_not_go_wrong() {
    #[rustfmt::skip]
    let forms = [
        "ch.send_to(", "ch.feed_to(", "ch.flush()", "ch.try_recv_from(", "limit(), ch.recv_from(",
        "\nif ch.expects_from(", "), if ch.expects_from(", "}\ngot = ch.recv_from(",
    ];
    let counts = check(cases() / 30, |seed| if seed % 3 == 0 { 4 } else { 3 }, &forms);
    assert!(counts.unplayable > 0, "no protocol is refused");
}
