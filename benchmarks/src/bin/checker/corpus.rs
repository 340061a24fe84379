//! Labelled pairs that are not part of this repository. A row has the answer and then the pair.

use std::{fs, path::Path};

use anyhow::{Result, bail};
use overtake_benchmarks::{Figure, Table, median};
use overtake_checker::{Algorithm, Options, Subtyping, Verdict, check};

use crate::{Checker, NOT_SUBTYPE, SUBTYPE};

struct Labelled {
    is_subtype: bool,
    /// Each is a type in the text syntax, or the name of a file beside the table.
    pair: [String; 2],
}

/// The rows that have an answer.
fn rows(table: &Path) -> Result<Vec<Labelled>> {
    let labelled = |line: &str| {
        let mut fields = line.split('\t');
        let is_subtype = fields.next()?.parse().ok()?;
        Some(Labelled { is_subtype, pair: [fields.next()?.to_owned(), fields.next()?.to_owned()] })
    };
    Ok(fs::read_to_string(table)?.lines().filter_map(labelled).collect())
}

/// How many subtypes there are, how many are proved, and the same for the others. A wrong verdict is an error.
fn decided(table: &Path, options: &Options) -> Result<[Figure; 4]> {
    let [mut subtypes, mut proved, mut others, mut refuted] = [0; 4];
    for Labelled { is_subtype, pair } in rows(table)? {
        let [sub, sup] =
            pair.map(|field| fs::read_to_string(table.with_file_name(&field)).unwrap_or(field));
        *(if is_subtype { &mut subtypes } else { &mut others }) += 1;
        match (check(&sub.parse()?, &sup.parse()?, options), is_subtype) {
            (Verdict::Subtype(_), true) => proved += 1,
            (Verdict::NotSubtype(_), false) => refuted += 1,
            (Verdict::Unknown(_), _) => {}
            _ => bail!("the verdict on {sub} and {sup} is wrong"),
        }
    }
    Ok([subtypes, proved, others, refuted].map(Figure::count))
}

pub fn print_tables(corpus: &Path, unoptimised: &Checker) -> Result<()> {
    let [default, mut witness, mut fair] = [(); 3].map(|()| Options::default());
    (witness.algorithm, fair.subtyping) = (Algorithm::Witness, Subtyping::Fair);
    let mut table = Table::new("decided", &["Pairs", "Subtypes", "Proved", "Others", "Refuted"]);
    for (title, file, options) in [
        ("Published", "published/cases.tsv", &default),
        ("The same, with `--algorithm witness`", "published/cases.tsv", &witness),
        ("Generated", "generated.tsv", &default),
        ("Published, under `fair`", "fair/cases.tsv", &fair),
        ("Generated, under `fair`", "fair/generated.tsv", &fair),
        ("Known, with several peers", "roles/known.tsv", &default),
        ("Generated, with several peers", "roles/generated.tsv", &default),
    ] {
        table.row(title, decided(&corpus.join(file), options)?);
    }
    table.print();

    let (folder, mut times) = (corpus.join("published"), Vec::new());
    for Labelled { is_subtype, pair } in rows(&folder.join("cases.tsv"))? {
        let [sub, sup] = pair.map(|file| folder.join(file));
        let statuses = if is_subtype { SUBTYPE } else { NOT_SUBTYPE };
        times.push(unoptimised.files([&sub, &sup], &[], statuses)?.seconds * 1e3);
    }
    let slowest = times.iter().copied().fold(0.0, f64::max);
    let mut table = Table::new("published", &["Unoptimised", "Median", "Slowest"]);
    table.row("A published pair", [median(times), slowest].map(|time| Figure::new(time, 1, " ms")));
    table.print();
    Ok(())
}
