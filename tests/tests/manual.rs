//! The manual's examples compile and run, and its links lead somewhere.

use std::{
    fs,
    path::{Path, PathBuf},
};

const MAIN: &str = "#[tokio::main";

/// The path and the text of each page.
fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let parts = ["guide", "reference", "internals"]
        .map(|part| fs::read_dir(root.join("docs").join(part)).unwrap());
    let mut paths: Vec<_> =
        parts.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.push(root.join("README.md"));
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The programs of a page, as a reader would type them in. Each block of code adds to the one before, unless it
/// declares a protocol. A `main` runs once, with all that came before it.
fn programs(page: &str) -> Vec<String> {
    let (mut programs, mut items, mut is_unchecked) = (Vec::new(), String::new(), false);
    for block in page.split("```rust").skip(1).map(|rest| rest.split_once("```").unwrap().0) {
        assert!(
            block.starts_with('\n') && !block.contains("\n# "),
            "an example hides something:{block}"
        );
        let (added, main) = block.split_at(block.find(MAIN).unwrap_or(block.len()));
        if added.contains("protocol! {") {
            programs.extend(is_unchecked.then(|| format!("{items}fn main() {{}}")));
            items.clear();
        }
        items += added;
        is_unchecked = main.is_empty();
        programs.extend((!is_unchecked).then(|| format!("{items}{main}")));
    }
    programs.extend(is_unchecked.then(|| format!("{items}fn main() {{}}")));
    programs
}

/// They are the modules of one program, which builds far sooner than one for each.
#[test]
fn each_example_runs() {
    let (mut modules, mut calls) =
        (String::from("#![allow(dead_code, unused_imports)]\n"), String::new());
    for (path, page) in pages() {
        for (number, program) in programs(&page).iter().enumerate() {
            let name =
                format!("{}_{number}", path.file_stem().unwrap().to_string_lossy().to_lowercase());
            modules += &format!(
                "mod {name} {{\n{program}\npub fn run_the_example() -> impl std::process::Termination {{ main() }}\n}}\n"
            );
            calls += &format!(
                "assert!({name}::run_the_example().report() == ExitCode::SUCCESS, \"{name} has failed\");\n"
            );
        }
    }
    assert!(calls.lines().count() > 20);
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual.rs");
    fs::write(
        &path,
        format!("{modules}use std::process::{{ExitCode, Termination}};\nfn main() {{\n{calls}}}\n"),
    )
    .unwrap();
    trybuild::TestCases::new().pass(path);
}

/// The anchor that a Markdown viewer gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
    words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

#[test]
fn each_link_has_its_target() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let prose = String::from_iter(page.split("```").step_by(2));
        let links = prose.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = fs::read_to_string(if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            });
            let has_heading = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            if !target.is_ok_and(|text| wanted.is_empty() || has_heading(text)) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
