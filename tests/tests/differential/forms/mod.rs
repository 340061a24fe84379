//! The templates that programs are made of. To add a form, add a paragraph to one of these files:
//!
//! ```text
//! == kind: name
//! the code
//! --
//! helpers and other items that it needs, if any
//! ```
//!
//! `== kind!:` keeps a form out of helpers. A line that starts with `//` is a comment. In the code,
//! `@kind` is filled with any form of that kind, and the first of each kind must be its simplest.
//!
//! | Hole | What fills it |
//! |---|---|
//! | `@function` | The items of a whole program, with `run(ch)` as its entry. |
//! | `@step` | Statements that go from the protocol's start back to it, or leave the function there. |
//! | `@reply` | Statements that receive the reply to `Get`, and may then take steps. |
//! | `@exit` | A statement that sometimes returns an `anyhow` error. |
//! | `@num`, `@test` | A `u32` or a `bool`, with no operation and no jump. |
//! | `@body` | The steps of the program's main function. |
//! | `@t` | A new `Noisy` temporary. |
//! | `@ch` | The endpoint, as it is lent to a helper. |
//! | `~` | A number that is the same throughout one use of a form, for its names. |
//! | `/*plain … plain*/` | Code for the version without the macro: the labels that cannot arrive. |
//!
//! A helper that panics, or is left in the middle of an exchange, kills its endpoint by design, and
//! plain queues do not. So no form may do that.

use std::sync::LazyLock;

const FILES: [&str; 10] = [
    include_str!("expressions.txt"),
    include_str!("functions.txt"),
    include_str!("operations.txt"),
    include_str!("control.txt"),
    include_str!("results.txt"),
    include_str!("macros.txt"),
    include_str!("helpers.txt"),
    include_str!("time.txt"),
    include_str!("phases.txt"),
    include_str!("values.txt"),
];

pub struct Form {
    pub kind: &'static str,
    pub name: &'static str,
    pub fits_helpers: bool,
    pub code: String,
    pub items: String,
}

pub fn all() -> &'static [Form] {
    static FORMS: LazyLock<Vec<Form>> = LazyLock::new(|| {
        FILES.iter().flat_map(|file| file.split("\n== ").skip(1)).map(parse).collect()
    });
    &FORMS
}

fn parse(paragraph: &'static str) -> Form {
    let (heading, text) = paragraph.split_once('\n').expect("a form has code");
    let (kind, name) = heading.split_once(": ").expect("a heading is `== kind: name`");
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("//")).collect();
    let text = lines.join("\n");
    let (code, items) = text.split_once("\n--\n").unwrap_or((&text, ""));
    Form {
        kind: kind.trim_end_matches('!'),
        name,
        fits_helpers: !kind.ends_with('!'),
        code: code.trim().to_owned(),
        items: items.trim().to_owned(),
    }
}
