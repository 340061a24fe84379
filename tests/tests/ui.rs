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
    for suite in ["protocol", "verdict", "refused", "forms", "loopholes", "refactors"] {
        cases.compile_fail(format!("ui/{suite}/*.rs"));
    }
}
