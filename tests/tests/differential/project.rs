//! Builds and runs programs, in a workspace that has `support` and a crate for each edition.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::generate::Program;

const EDITIONS: [&str; 2] = ["2021", "2024"];
const TESTS: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

pub struct Failure {
    pub seed: usize,
    pub edition: &'static str,
    /// One line that sums it up, and then the details.
    pub text: String,
}

pub struct Project {
    root: PathBuf,
}

impl Project {
    /// The versions, features and profile are this crate's, so that what is built can be shared.
    pub fn new() -> Self {
        let project = Self { root: Path::new(SCRATCH).join("differential") };
        let _ = fs::remove_dir_all(project.root.join("failed"));
        let (runtime, support) =
            (format!("{TESTS}/../runtime"), format!("{TESTS}/tests/differential/support/mod.rs"));
        let ours = include_str!("../../Cargo.toml").lines();
        let ours = ours.skip_while(|line| *line != "[dev-dependencies]").skip(1);
        let ours: Vec<_> = ours.take_while(|line| !line.starts_with('[')).collect();
        let dependencies = format!(
            "[dependencies]\novertake = {{ path = {runtime:?}, features = ['connection', 'tracing'] }}\n{}\n",
            ours.join("\n")
        );
        let mut workspace = format!(
            "[package]\nname = 'support'\nedition = '2024'\n[lib]\npath = {support:?}\n{dependencies}\
             [workspace]\nmembers = {EDITIONS:?}\n[profile.dev]\ndebug = 'line-tables-only'\n"
        );
        for edition in EDITIONS {
            let name = format!("differential-{edition}");
            workspace +=
                &format!("[profile.dev.package.{name}]\ndebug = false\nincremental = false\n");
            let package = format!(
                "[package]\nname = '{name}'\nedition = '{edition}'\n\
                 {dependencies}support = {{ path = '..' }}\n"
            );
            project.write(&format!("{edition}/Cargo.toml"), &package);
        }
        project.write("Cargo.toml", &workspace);
        fs::copy(format!("{TESTS}/../Cargo.lock"), project.root.join("Cargo.lock")).unwrap();
        project
    }

    /// A program that does not compile is a failure, and the rest are built again without it.
    pub fn run(&self, programs: &[Program]) -> Vec<Failure> {
        let mut failures = Vec::new();
        loop {
            for edition in EDITIONS {
                let failed = |seed, it: &Failure| it.seed == seed && it.edition == edition;
                let left =
                    programs.iter().filter(|it| !failures.iter().any(|f| failed(it.seed, f)));
                self.write_crate(edition, left);
            }
            let built = self.cargo(&["build", "--workspace", "--keep-going"]).output().unwrap();
            if built.status.success() {
                break;
            }
            let errors = String::from_utf8_lossy(&built.stderr);
            let refused = refused(&errors);
            assert!(!refused.is_empty(), "the build failed outside any program:\n{errors}");
            failures.extend(refused);
        }
        failures.extend(EDITIONS.into_iter().flat_map(|edition| self.differences(edition)));
        failures
    }

    /// Saves a program that failed, with the reasons.
    pub fn keep(&self, seed: usize, source: &str, failures: &[Failure]) -> PathBuf {
        let reasons = failures.iter().map(|it| format!("\nedition {}: {}\n", it.edition, it.text));
        self.write(
            &format!("failed/{seed}.txt"),
            &(source.to_owned() + &String::from_iter(reasons)),
        )
    }

    fn write_crate<'a>(&self, edition: &str, programs: impl Iterator<Item = &'a Program>) {
        let (mut modules, mut calls) = (String::new(), String::new());
        for Program { seed, source, .. } in programs {
            let plain = without_attributes(source).replace("/*plain", "").replace("plain*/", "");
            for (version, source) in [("checked", source), ("plain", &plain)] {
                let text = format!("use support::{{prelude::*, {version}::prelude::*}}; {source}");
                self.write(&format!("{edition}/src/{version}_{seed}.rs"), &text);
                modules += &format!("mod {version}_{seed};\n");
            }
            calls += &format!(
                "support::compare({seed}, |ch| Box::pin(checked_{seed}::run(ch)), \
                 |ch| Box::pin(plain_{seed}::run(ch)));\n"
            );
        }
        let main = format!("#![allow(warnings)]\n{modules}fn main() {{\n{calls}}}\n");
        self.write(&format!("{edition}/src/main.rs"), &main);
    }

    fn differences(&self, edition: &'static str) -> Vec<Failure> {
        let package = format!("differential-{edition}");
        let ran = self.cargo(&["run", "--package", &package]).output().unwrap();
        assert!(ran.status.success(), "{package}: {}", String::from_utf8_lossy(&ran.stderr));
        let output = String::from_utf8_lossy(&ran.stdout);
        let failure = |report: &str| {
            let (seed, text) = report.split_once(' ').unwrap();
            Failure { seed: seed.parse().unwrap(), edition, text: text.to_owned() }
        };
        output.split_terminator('\0').map(failure).collect()
    }

    fn cargo(&self, arguments: &[&str]) -> Command {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(arguments).args(["--offline", "--quiet", "--color=never", "--target-dir"]);
        cargo.arg(Path::new(SCRATCH).parent().unwrap()).current_dir(&self.root);
        cargo.env("RUST_BACKTRACE", "0");
        cargo
    }

    /// Leaves a file alone if it is already right, so that cargo does not build it again.
    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.root.join(name);
        if fs::read_to_string(&path).ok().as_deref() != Some(text) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, text).unwrap();
        }
        path
    }
}

/// Removes each `#[session]`, with its arguments.
fn without_attributes(source: &str) -> String {
    let mut pieces = source.split("#[session");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| text + piece.split_once(']').expect("it is closed").1)
}

/// The first of the compiler's errors for each program and edition.
fn refused(errors: &str) -> Vec<Failure> {
    let mut failures = BTreeMap::new();
    for error in format!("\n{errors}").replace('\\', "/").split("\nerror").skip(1) {
        for edition in EDITIONS {
            let program = |rest: &str| {
                let (version, seed) = rest.split_once(".rs:")?.0.split_once('_')?;
                Some((version.to_owned(), seed.parse().ok()?))
            };
            let folder = format!(" {edition}/src/");
            if let Some((version, seed)) = error.split(&folder).skip(1).find_map(program) {
                let text = format!("the {version} version does not compile: error{error}");
                failures.entry((seed, edition)).or_insert(Failure { seed, edition, text });
            }
        }
    }
    failures.into_values().collect()
}
