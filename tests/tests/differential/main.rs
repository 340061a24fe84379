//! `#[session]` must change nothing about what a right program does.
//!
//! Each seed gives a program, made of the templates in `forms/`. It is compiled with `#[session]`
//! on real endpoints and without it on plain queues, in two editions. Both versions run on the same
//! inputs against the same peer, and must leave the same trace. `OVERTAKE_CASES` sets the number of
//! programs.

mod forms;
mod generate;
mod project;
#[allow(dead_code, reason = "the generated programs use it; here it is only linted")]
mod support;

use std::collections::BTreeSet;

use generate::Program;
use project::Project;

/// The programs in one crate.
const CHUNK: usize = 150;
/// The default number of programs that mix forms, after the one that each form has to itself.
const MIXED: usize = 12;
/// The failures that are shown with their source.
const SHOWN: usize = 3;

fn programs(count: usize) -> Vec<Program> {
    (0..count).map(Program::new).collect()
}

fn default_count() -> usize {
    forms::all().len() + MIXED
}

#[test]
fn every_form_is_generated() {
    let used: BTreeSet<_> = programs(default_count()).into_iter().flat_map(|it| it.forms).collect();
    for form in forms::all() {
        assert!(used.contains(form.name), "no program has the form `{}`", form.name);
    }
    assert_eq!(used.len(), forms::all().len(), "two forms have the same name");
}

#[test]
fn programs_do_the_same_with_and_without_the_macro() {
    let asked = std::env::var("OVERTAKE_CASES").ok();
    let count =
        asked.map_or(default_count(), |count| count.parse().expect("OVERTAKE_CASES is a number"));
    let (programs, project) = (programs(count), Project::new());
    let mut failures: Vec<_> = programs.chunks(CHUNK).flat_map(|it| project.run(it)).collect();
    failures.sort_by_key(|failure| failure.seed);

    let by_seed = || failures.chunk_by(|a, b| a.seed == b.seed);
    for (index, failures) in by_seed().enumerate() {
        let Program { seed, forms, source } = &programs[failures[0].seed];
        println!("seed {seed}: {}", forms.join("; "));
        for failure in failures {
            let text = &failure.text;
            let shown = if index < SHOWN { text } else { text.lines().next().unwrap_or(text) };
            println!("    edition {}: {shown}", failure.edition);
        }
        let path = project.keep(*seed, source, failures);
        println!("    {}\n{}", path.display(), if index < SHOWN { source } else { "" });
    }
    assert!(failures.is_empty(), "{} of {count} programs failed", by_seed().count());
}
