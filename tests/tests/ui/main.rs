//! Programs that must compile, and the exact errors of those that must not.

mod plumbing;

use std::{fs, path::Path};

#[test]
fn accepted() {
    trybuild::TestCases::new().pass("ui/pass/*.rs");
}

#[test]
fn refused() {
    // `file = …` is relative to the crate being built, which here is the one that trybuild makes.
    let project = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("../tests/trybuild")
        .join(env!("CARGO_PKG_NAME"));
    fs::create_dir_all(&project).unwrap();
    for file in ["released.session", "malformed.session"] {
        fs::copy(Path::new("ui/refactors").join(file), project.join(file)).unwrap();
    }
    let cases = trybuild::TestCases::new();
    for entry in fs::read_dir("ui").unwrap() {
        let suite = entry.unwrap().path();
        if suite.is_dir() && !suite.ends_with("pass") {
            cases.compile_fail(suite.join("*.rs"));
        }
    }
}

#[test]
fn the_readme_shows_the_real_error_of_its_program() {
    let readme = include_str!("../../../README.md");
    let program = include_str!("../../ui/verdict/readme.rs")
        .replace("if self", "while self")
        .replace("\nfn main() {}\n", "");
    let error = include_str!("../../ui/verdict/readme.stderr")
        .replace("$DIR/", "")
        .replace("ui/verdict/readme.rs", "src/main.rs");
    assert!(
        readme.contains(&program) && readme.contains(&error),
        "the README should have:\n{program}\n{error}"
    );
}
