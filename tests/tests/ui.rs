//! Programs that must compile, and the exact errors of those that must not.

#[test]
fn accepted() {
    trybuild::TestCases::new().pass("ui/pass/*.rs");
}

#[test]
fn refused() {
    let cases = trybuild::TestCases::new();
    for suite in ["protocol", "verdict", "refused", "forms"] {
        cases.compile_fail(format!("ui/{suite}/*.rs"));
    }
}
