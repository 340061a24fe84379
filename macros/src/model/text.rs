//! Errors as plain data, and the phrases that several of them share.

use std::fmt::Display;

use super::{carried::Name, flow::SiteId};

/// An error in the function that is being checked.
#[derive(PartialEq)]
pub struct Diagnostic {
    pub site: SiteId,
    pub message: String,
}

impl Diagnostic {
    pub fn new(site: SiteId, message: impl Display) -> Self {
        Self { site, message: message.to_string() }
    }
}

/// " on line 7", if that is known.
pub fn on_line(line: usize) -> String {
    if line == 0 { String::new() } else { format!(" on line {line}") }
}

/// "`A`, `B` or `C`", cut short if there are many.
pub fn either(names: impl IntoIterator<Item = impl Display>) -> String {
    const MOST: usize = 12;
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > MOST {
        let others = names.split_off(MOST - 1).len();
        names.push(format!("one of {others} others"));
    }
    match names.pop() {
        None => "nothing".to_owned(),
        Some(last) if names.is_empty() => last,
        Some(last) => format!("{} or {last}", names.join(", ")),
    }
}

/// The error for code that may be right, but has a form that the macro cannot follow.
pub fn unsupported(problem: impl Display) -> String {
    format!(
        "{problem}\nhelp: as a last resort, use `overtake::Monitored`, which fits any code and is checked only at run time"
    )
}

pub fn recursion(cycle: &[Name]) -> String {
    let calls = match cycle {
        [only] => format!("`{only}` calls itself"),
        _ => cycle
            .iter()
            .chain(cycle.first())
            .map(|name| format!("`{name}`"))
            .collect::<Vec<_>>()
            .join(" calls "),
    };
    format!(
        "helpers cannot be recursive, but {calls}\nhelp: write the repetition as a `loop`, or make each an exchange by writing its phase, as in `&mut Endpoint<Role, overtake::Start>`"
    )
}
