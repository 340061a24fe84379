//! The pages that build a program step by step, typed in as they say, and run after each step.

use std::{fs, path::Path};

const MAIN: &str = "#[tokio::main";

/// The text of `main.rs` after each block of code. A block with a protocol begins a new file, and a
/// new `main` takes the place of the old.
fn steps(page: &str) -> Vec<String> {
    let (mut items, mut main) = (String::new(), "fn main() {}");
    let blocks = page.split("```rust\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let step = |block| {
        let (added, new_main) = str::split_at(block, str::find(block, MAIN).unwrap_or(block.len()));
        if added.contains("protocol! {") {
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
    let pages = [
        ("tutorial", include_str!("../../docs/tutorial.md")),
        ("adopting", include_str!("../../docs/adopting.md")),
    ];
    let cases = trybuild::TestCases::new();
    for (name, page) in pages {
        let steps = steps(page);
        assert!(steps.len() > 1);
        for (number, program) in steps.iter().enumerate() {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}_{number}.rs"));
            fs::write(&path, program).unwrap();
            cases.pass(path);
        }
    }
}
