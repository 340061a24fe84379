//! A table of figures. A benchmark prints it, and `figures` merges those of several runs.

use std::{env, fmt};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

/// When this variable is set, a benchmark prints each table as one line of JSON.
pub const AS_JSON: &str = "OVERTAKE_TABLES_AS_JSON";

/// The lowest and the highest value of one measurement.
#[derive(Clone, Serialize, Deserialize)]
pub struct Figure {
    range: [f64; 2],
    decimals: usize,
    /// What follows the number, such as " ns".
    unit: String,
}

impl Figure {
    pub fn new(value: f64, decimals: usize, unit: &str) -> Self {
        Self { range: [value; 2], decimals, unit: unit.to_owned() }
    }

    pub fn ratio(value: f64) -> Self {
        Self::new(value, 2, "")
    }

    pub fn count(value: usize) -> Self {
        Self::new(value as f64, 0, "")
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.range.map(|value| format!("{value:.*}", self.decimals));
        let unit = &self.unit;
        if low == high { write!(f, "{low}{unit}") } else { write!(f, "{low} to {high}{unit}") }
    }
}

#[derive(Serialize, Deserialize)]
struct Row {
    title: String,
    figures: Vec<Figure>,
}

#[derive(Serialize, Deserialize)]
pub struct Table {
    /// Says where it goes in `docs/internals/figures.md`.
    pub name: String,
    headings: Vec<String>,
    rows: Vec<Row>,
}

impl Table {
    pub fn new(name: &str, headings: &[&str]) -> Self {
        let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
        Self { name: name.to_owned(), headings, rows: Vec::new() }
    }

    pub fn row(&mut self, title: impl fmt::Display, figures: impl IntoIterator<Item = Figure>) {
        let figures = Vec::from_iter(figures);
        assert_eq!(1 + figures.len(), self.headings.len(), "a row of `{}`", self.name);
        self.rows.push(Row { title: title.to_string(), figures });
    }

    pub fn print(&self) {
        if env::var_os(AS_JSON).is_some() {
            println!("{}", serde_json::to_string(self).expect("a table is plain data"));
        } else {
            println!("{self}");
        }
    }

    /// Widens each range to cover another run of the same table.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let titles =
            |table: &'_ Self| Vec::from_iter(table.rows.iter().map(|row| row.title.clone()));
        ensure!(titles(self) == titles(other), "two runs of `{}` have other rows", self.name);
        let theirs = other.rows.iter().flat_map(|row| &row.figures);
        for (ours, theirs) in self.rows.iter_mut().flat_map(|row| &mut row.figures).zip(theirs) {
            ours.range = [ours.range[0].min(theirs.range[0]), ours.range[1].max(theirs.range[1])];
        }
        Ok(())
    }
}

/// As Markdown.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} |\n|{}", self.headings.join(" | "), "---|".repeat(self.headings.len()))?;
        self.rows.iter().try_for_each(|Row { title, figures }| {
            let figures = Vec::from_iter(figures.iter().map(Figure::to_string));
            writeln!(f, "| {title} | {} |", figures.join(" | "))
        })
    }
}
