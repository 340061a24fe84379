//! The tutorial, typed in as it says, and run after each step.

use std::{fs, path::Path};

const MAIN: &str = "#[tokio::main";

/// The text of `main.rs` after each block of code. A block with imports begins a new file, and a
/// new `main` takes the place of the old.
fn steps(page: &str) -> Vec<String> {
    let (mut items, mut main) = (String::new(), "");
    let blocks = page.split("```rust\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let step = |block| {
        let (added, new_main) = str::split_at(block, str::find(block, MAIN).unwrap_or(block.len()));
        if added.starts_with("use ") {
            items.clear();
        }
        items += added;
        if !new_main.is_empty() {
            main = new_main;
        }
        format!("#![allow(dead_code)]\n{items}{main}")
    };
    blocks.map(step).collect()
}

#[test]
fn each_step_runs() {
    let steps = steps(include_str!("../../docs/tutorial.md"));
    assert!(steps.len() > 1);
    let cases = trybuild::TestCases::new();
    for (number, program) in steps.iter().enumerate() {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("tutorial_{number}.rs"));
        fs::write(&path, program).unwrap();
        cases.pass(path);
    }
}
