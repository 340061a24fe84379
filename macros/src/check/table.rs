//! A run, laid out for an error message.

use std::fmt::Write;

use overtake_checker::{Counterexample, Fault, StateId};

const WAIT: &str = "wait to receive";

/// One step of a run, and where in the code it is.
#[derive(PartialEq)]
struct Row {
    what: String,
    place: String,
    marked: bool,
}

/// The run that goes wrong, with the fault marked. `place` says where in the code a state is,
/// and `last` what the code does at the fault, if the fault does not say. If a helper has `returned`
/// just before, at that place, that is the fault.
pub fn run(
    why: &Counterexample,
    last: Option<&str>,
    returned: Option<String>,
    place: impl Fn(StateId) -> String,
) -> String {
    let row = |state, what| Row { what, place: place(state), marked: false };
    let mut rows: Vec<Row> = why.run.iter().map(|step| row(step.state, step.to_string())).collect();
    rows.extend(returned.map(|place| Row { what: "return".to_owned(), place, marked: false }));
    if why.blamed.is_none() {
        let last = last.unwrap_or(match why.fault {
            Fault::Unread | Fault::Unfinished => "finish",
            Fault::NoWayOn => "poll until a message comes",
            Fault::UnhandledEarly => "poll",
            Fault::NeverRead | Fault::NeverSent => "go on",
            Fault::Unreachable => "no pattern matches",
            _ => WAIT,
        });
        let from = why.peer.as_ref().filter(|_| last == WAIT).map(|peer| format!(" from {peer}"));
        rows.push(row(why.state, last.to_owned() + &from.unwrap_or_default()));
    }
    rows[why.blamed.unwrap_or(why.run.len())].marked = true;
    table(&rows)
}

/// The rows of a run, lined up. Repeats are counted, and the middle of a long run is left out.
fn table(rows: &[Row]) -> String {
    const ENDS: usize = 6;
    let counted = |same: &[Row]| {
        if same.len() > 1 {
            format!("{}, {} times", same[0].what, same.len())
        } else {
            same[0].what.clone()
        }
    };
    let rows: Vec<(String, &Row)> =
        rows.chunk_by(PartialEq::eq).map(|same| (counted(same), &same[0])).collect();
    let shown = |index: usize| {
        rows.len() <= 3 * ENDS || index < ENDS || index + ENDS >= rows.len() || rows[index].1.marked
    };
    let width = rows.iter().map(|(what, _)| what.chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    for (index, (what, Row { place, marked, .. })) in rows.iter().enumerate() {
        if shown(index) {
            let gap = if place.is_empty() { "" } else { "  " };
            let row =
                format!("    {what:width$}{gap}{place}{}", if *marked { "  <- here" } else { "" });
            let _ = writeln!(text, "{}", row.trim_end());
        } else if shown(index - 1) {
            text.push_str("    …\n");
        }
    }
    text
}
