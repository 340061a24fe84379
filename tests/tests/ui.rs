//! Programs that must compile, and the exact errors of those that must not.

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
    let suites = [
        "protocol",
        "composing",
        "verdict",
        "refused",
        "forms",
        "phases",
        "pipelining",
        "roles",
        "values",
        "loopholes",
        "refactors",
        "slips",
    ];
    for suite in suites {
        cases.compile_fail(format!("ui/{suite}/*.rs"));
    }
}

#[test]
fn the_readme_shows_the_real_error_of_its_program() {
    let readme = include_str!("../../README.md");
    let program = include_str!("../ui/verdict/readme.rs")
        .replace("if self", "while self")
        .replace("\nfn main() {}\n", "");
    let error = include_str!("../ui/verdict/readme.stderr")
        .replace("$DIR/", "")
        .replace("ui/verdict/readme.rs", "src/main.rs");
    assert!(
        readme.contains(&program) && readme.contains(&error),
        "the README should have:\n{program}\n{error}"
    );
}

/// What a user should never have to read.
const PLUMBING: [&str; 7] =
    ["__", "plumbing::", "Key<", "NameOf", "LentBy", "OnlyChecked", "$WORKSPACE"];

/// The errors that show one of those all the same, with what each may show. rustc prints the bound
/// or the function that a call does not fit, and nothing turns that off.
const EXCEPTIONS: &[(&str, &[&str])] = &[
    // It is the public method that the user has called.
    ("composing/generic_payload_is_not_serde", &["$WORKSPACE"]),
    ("pipelining/items_of_a_stream", &["$WORKSPACE"]),
    ("refused/outside_a_session", &["$WORKSPACE"]),
    ("refused/stream_without_wire", &["$WORKSPACE"]),
    ("roles/streams", &["$WORKSPACE"]),
    ("slips/payload_left_out", &["$WORKSPACE"]),
    // The method gives a bare message, where the wrapper of its two labels is due.
    ("values/chosen_by_another_method", &["$WORKSPACE"]),
    // An ambiguity has no message of ours.
    ("loopholes/unchecked_function_stands_in_for_a_helper", &["plumbing::", "Key<", "$WORKSPACE"]),
];

#[test]
fn no_error_shows_the_plumbing() {
    let mut shown = Vec::new();
    for suite in fs::read_dir("ui").unwrap() {
        for file in fs::read_dir(suite.unwrap().path()).unwrap() {
            let path = file.unwrap().path();
            if path.extension().is_none_or(|extension| extension != "stderr") {
                continue;
            }
            let error = fs::read_to_string(&path).unwrap();
            let found = Vec::from_iter(PLUMBING.into_iter().filter(|name| shows(&error, name)));
            let is_it = |(name, _): &&(&str, _)| path.with_extension("").ends_with(name);
            let allowed = EXCEPTIONS.iter().find(is_it).map_or(&[][..], |exception| exception.1);
            if found != allowed {
                shown.push((path, found));
            }
        }
    }
    assert!(shown.is_empty(), "{shown:#?}");
}

/// rustc draws a span of several lines with underscores too.
fn shows(error: &str, name: &str) -> bool {
    let begins_a_word = |rest: &str| rest.starts_with(char::is_alphabetic);
    error.match_indices(name).any(|(at, _)| name != "__" || begins_a_word(&error[at + 2..]))
}
