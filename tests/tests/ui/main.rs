//! Programs that must compile, and the exact errors of those that must not.
//!
//! `ui/` has a folder for each topic of the guide. The programs that must compile are in a folder named `pass`.

mod plumbing;

use std::{
    fs,
    path::{Path, PathBuf},
};

/// `folder` and all the folders inside it.
fn folders(folder: PathBuf) -> Vec<PathBuf> {
    let inside = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    inside.filter(|path| path.is_dir()).flat_map(folders).chain([folder]).collect()
}

#[test]
fn accepted() {
    let cases = trybuild::TestCases::new();
    for suite in folders("ui".into()).iter().filter(|suite| suite.ends_with("pass")) {
        cases.pass(suite.join("*.rs"));
    }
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
    for suite in folders("ui".into()).iter().filter(|suite| !suite.ends_with("pass")) {
        cases.compile_fail(suite.join("*.rs"));
    }
}

#[test]
fn the_readme_shows_the_real_error_of_its_program() {
    let readme = include_str!("../../../README.md");
    let program = include_str!("../../ui/sessions/verdict/readme.rs")
        .replace("if self", "while self")
        .replace("\nfn main() {}\n", "");
    let error = include_str!("../../ui/sessions/verdict/readme.stderr")
        .replace("$DIR/", "")
        .replace("ui/sessions/verdict/readme.rs", "src/main.rs");
    assert!(
        readme.contains(&program) && readme.contains(&error),
        "the README should have:\n{program}\n{error}"
    );
}
