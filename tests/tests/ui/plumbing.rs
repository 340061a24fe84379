//! No expected error shows a name from the runtime's hidden modules, but for those listed here.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

/// The sources of the modules that `runtime/src/lib.rs` hides from its documentation.
const HIDDEN: [&str; 2] = ["__private", "handle.rs"];

/// Marks of plumbing that are no type's name: its paths, generated names, and its source files.
const MARKS: [&str; 2] = ["__", "$WORKSPACE"];

/// Each line has a snapshot, and what it shows all the same.
const EXCEPTIONS: &str = include_str!("../../ui/plumbing.txt");

fn files_in(path: &Path) -> Vec<PathBuf> {
    let Ok(folder) = fs::read_dir(path) else { return vec![path.to_owned()] };
    folder.flat_map(|entry| files_in(&entry.unwrap().path())).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_')
}

/// The types and traits that a source file declares as `pub`, or exports from its crate.
fn exported(source: &str) -> impl Iterator<Item = &str> {
    let after = move |start| source.split(start).skip(1);
    let declarations = ["\npub struct ", "\npub enum ", "\npub trait ", "\npub type "];
    let declared = declarations.into_iter().flat_map(after).filter_map(|rest| words(rest).next());
    let used = after("\npub use crate::").flat_map(|rest| words(rest.split(';').next().unwrap()));
    declared.chain(used).filter(|name| name.starts_with(char::is_uppercase))
}

fn hidden_names() -> BTreeSet<String> {
    let runtime = Path::new("../runtime/src");
    let files = HIDDEN.iter().flat_map(|module| files_in(&runtime.join(module)));
    let sources: Vec<String> = files.map(|file| fs::read_to_string(file).unwrap()).collect();
    let names = sources.iter().flat_map(|source| exported(source));
    // The stand-in for an endpoint has the public name on purpose.
    names.filter(|&name| name != "Endpoint").map(str::to_owned).collect()
}

/// What `error` shows of the plumbing. A name that `program` has is the user's own.
fn shown(error: &str, program: &str, hidden: &BTreeSet<String>) -> BTreeSet<String> {
    let quoted = error.lines().flat_map(|line| line.split('`').skip(1).step_by(2)).flat_map(words);
    let names =
        quoted.filter(|&name| hidden.contains(name) && words(program).all(|own| own != name));
    // rustc draws a span of several lines with underscores too.
    let is_in = |mark: &&str| {
        let begins_a_name = |at| error[at + mark.len()..].starts_with(char::is_alphabetic);
        error.match_indices(*mark).any(|(at, _)| *mark != "__" || begins_a_name(at))
    };
    names.chain(MARKS.into_iter().filter(is_in)).map(str::to_owned).collect()
}

#[test]
fn no_error_shows_the_plumbing() {
    let hidden = hidden_names();
    let mut found = BTreeSet::new();
    for path in files_in(Path::new("ui")) {
        if path.extension().is_some_and(|extension| extension == "stderr") {
            let program = fs::read_to_string(path.with_extension("rs")).unwrap();
            let names =
                Vec::from_iter(shown(&fs::read_to_string(&path).unwrap(), &program, &hidden));
            let snapshot = path.strip_prefix("ui").unwrap().with_extension("");
            found.extend(
                (!names.is_empty()).then(|| format!("{}: {}", snapshot.display(), names.join(" "))),
            );
        }
    }
    let listed = EXCEPTIONS.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let listed: BTreeSet<String> = listed.map(str::to_owned).collect();
    let (new, gone) =
        (Vec::from_iter(found.difference(&listed)), Vec::from_iter(listed.difference(&found)));
    assert!(
        new.is_empty() && gone.is_empty(),
        "not listed: {new:#?}\nlisted, but not shown: {gone:#?}"
    );
}

#[test]
fn every_hidden_name_would_be_found() {
    let hidden = hidden_names();
    assert!(hidden.len() > 50, "{hidden:?}");
    for name in &hidden {
        let error = format!("expected `Option<{name}<1>>`, found `u8`");
        assert_eq!(Vec::from_iter(shown(&error, "", &hidden)), [name.as_str()]);
    }
}
