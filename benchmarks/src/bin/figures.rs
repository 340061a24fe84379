//! Runs every benchmark several times, and writes the range of each figure into `docs/internals/figures.md`.
//!
//! With arguments, it runs only the benchmarks that they name. Each table goes between the comments
//! `<!-- table NAME -->` and `<!-- end -->`, and says which commit it measured.

use std::{
    env, fs,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use overtake_benchmarks::{AS_JSON, Table, cargo, repository};

/// Each benchmark, and how often it is run.
const RUNS: [(&str, usize); 8] = [
    ("memory", 5),
    ("tcp", 5),
    ("redis", 5),
    ("connection", 5),
    ("idle", 1),
    ("postgres", 5),
    ("checker", 5),
    ("compile", 3),
];

const END: &str = "<!-- end -->";

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "{command:?}: {}", output.status);
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

/// The commit, the compiler and the processor.
fn circumstances() -> Result<String> {
    let git = |arguments: &[&str]| {
        output_of(Command::new("git").current_dir(repository()).args(arguments))
    };
    let changes = git(&[
        "status",
        "--porcelain",
        "--",
        "benchmarks",
        "checker",
        "examples",
        "macros",
        "runtime",
    ])?;
    ensure!(
        changes.is_empty(),
        "commit these first, so that the page can name what it measured:\n{changes}"
    );
    let commit = git(&["rev-parse", "--short", "HEAD"])?;
    let rustc = output_of(Command::new("rustc").arg("--version"))?;
    let rust = rustc.split(' ').nth(1).context("rustc gave no version")?;
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        processors.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
    let cores = std::thread::available_parallelism()?;
    Ok(format!(
        "`{commit}`, with Rust {rust} on {cores} cores of {}",
        model.unwrap_or(env::consts::ARCH)
    ))
}

fn run(benchmark: &str) -> Result<Vec<Table>> {
    let mut command =
        cargo(&repository().join("benchmarks"), &["run", "--release", "--bin", benchmark]);
    let output = output_of(command.env(AS_JSON, "1"))?;
    output.lines().map(|line| serde_json::from_str(line).context(line.to_owned())).collect()
}

fn write_into(page: &Path, table: &Table, caption: &str) -> Result<()> {
    let (text, start) = (fs::read_to_string(page)?, format!("<!-- table {} -->", table.name));
    let (before, rest) =
        text.split_once(&start).with_context(|| format!("the page lacks {start}"))?;
    let (_, after) = rest.split_once(END).with_context(|| format!("no {END} follows {start}"))?;
    Ok(fs::write(page, format!("{before}{start}\n{table}\n{caption}\n{END}{after}"))?)
}

fn main() -> Result<()> {
    let wanted = Vec::from_iter(env::args().skip(1));
    let names = RUNS.map(|(name, _)| name.to_owned());
    ensure!(wanted.iter().all(|name| names.contains(name)), "the benchmarks are {names:?}");
    let (page, circumstances) = (repository().join("docs/internals/figures.md"), circumstances()?);
    for (benchmark, runs) in RUNS {
        if !wanted.is_empty() && !wanted.iter().any(|name| name == benchmark) {
            continue;
        }
        eprintln!("{benchmark}: {runs} runs");
        let mut tables = run(benchmark)?;
        for _ in 1..runs {
            tables.iter_mut().zip(run(benchmark)?).try_for_each(|(all, next)| all.merge(&next))?;
        }
        let caption = format!("*{runs} runs at {circumstances}.*");
        tables.iter().try_for_each(|table| write_into(&page, table, &caption))?;
    }
    Ok(())
}
