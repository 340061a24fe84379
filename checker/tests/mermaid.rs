//! Every Mermaid picture stays within Mermaid's default limits, and says when it was cut.

use std::collections::{BTreeMap, BTreeSet};

use overtake_checker::{Machine, Options, Picture, check, pictures};

const CUT: &str = "cut to fit Mermaid: ";

fn arrows(mermaid: &str) -> impl Iterator<Item = &str> {
    mermaid.lines().filter(|line| line.contains("->") || line.contains("S-xP"))
}

fn title(mermaid: &str) -> &str {
    mermaid.lines().find_map(|line| line.strip_prefix("title: ")).unwrap_or("").trim_matches('"')
}

/// Its source, which must be within the limits and, if it is a graph, in one piece.
fn within_limits(picture: &Picture) -> String {
    let (name, mermaid) = (picture.name(), picture.mermaid());
    assert!(arrows(&mermaid).count() <= 500, "{name}");
    assert!(mermaid.encode_utf16().count() <= 50_000, "{name}");
    if mermaid.contains("flowchart") {
        let nodes: BTreeSet<_> = mermaid
            .lines()
            .filter(|line| line.starts_with("  v") && !line.contains("->"))
            .filter_map(|line| line.trim().split(['(', '[', '{']).next())
            .collect();
        let ends: BTreeSet<_> = arrows(&mermaid)
            .flat_map(|line| line.split_whitespace().take(1).chain(line.rsplit(' ').take(1)))
            .collect();
        assert!(nodes == ends || nodes.len() == 1, "{name}");
    }
    mermaid
}

fn machine(text: &str) -> String {
    within_limits(&text.parse::<Machine>().unwrap().picture())
}

fn drawn(sub: &str, sup: &str) -> BTreeMap<String, String> {
    let (sub, sup, options) = (sub.parse().unwrap(), sup.parse().unwrap(), Options::default());
    let all = pictures(&sub, &sup, &check(&sub, &sup, &options), &options);
    all.iter().map(|picture| (picture.name().to_owned(), within_limits(picture))).collect()
}

fn arms(count: usize, arm: impl Fn(usize) -> String) -> String {
    (0..count).map(arm).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_machine_is_cut_only_past_the_limit_and_keeps_its_start() {
    let chain = |length| "!a;".repeat(length) + "end";
    let whole = machine(&chain(499));
    assert_eq!((title(&whole), arrows(&whole).count()), ("", 500));
    let cut = machine(&chain(600));
    assert_eq!(title(&cut), format!("{CUT}501 of 602 nodes, 500 of 601 arrows"));
    assert!(cut.contains(":::start"));
    let dot = chain(600).parse::<Machine>().unwrap().picture().dot();
    assert_eq!(dot.matches(" -> ").count(), 601);
}

#[test]
fn text_counts_as_it_is_written() {
    for letter in ["a", "_", "𝒳"] {
        let cut = machine(&(format!("!{};", letter.repeat(150)).repeat(400) + "end"));
        assert!(title(&cut).ends_with("of 401 arrows") && cut.len() > 48_000, "{letter}");
    }
}

#[test]
fn a_long_label_is_shortened_only_if_the_picture_does_not_fit() {
    let long = "é".repeat(1000);
    assert!(machine(&format!("!{long}; end")).contains(&long));
    let cut = machine(&format!("!first{}last; end", long.repeat(60)));
    assert_eq!(title(&cut), format!("{CUT}long labels shortened"));
    assert!(cut.contains("!firsté") && cut.contains("é…é") && cut.contains("élast"));
}

#[test]
fn arrows_to_ancestors_count() {
    let text = format!("rec X . [{}]", arms(200, |i| format!("?l{i}; !r{i}; X")));
    let tree = &drawn(&text, &text)["simulation"];
    assert!(
        title(tree).starts_with(&format!("simulation tree (the first 400 of 401 nodes); {CUT}"))
    );
    assert!(arrows(tree).count() == 500 && tree.contains("ancestor"));
}

#[test]
fn candidates_and_their_equations_are_cut() {
    let replies = arms(600, |i| format!("?{}{i}; X", "x".repeat(100)));
    let sub = format!("rec X . !nd; [?ko; !pr; X, {replies}]");
    let sup = format!("rec X . [!nd; [?ko; X, {replies}], !pr; [?ko; X, {replies}]]");
    let all = drawn(&sub, &sup);
    for name in ["subtype", "candidate-1", "candidate-1-accumulated", "candidate-1-consumed"] {
        assert!(title(&all[name]).contains(CUT), "{name}");
    }
}

#[test]
fn a_chart_keeps_the_blamed_message_and_the_end() {
    let inputs = "?a;".repeat(700);
    let sub = format!("?hello; !b; {inputs} [?x; end, ?y; end]");
    let sup = format!("?hello; {inputs} [?x; !b; end, ?y; !c; end]");
    let chart = &drawn(&sub, &sup)["counterexample"];
    assert_eq!(title(chart), format!("{CUT}500 of 703 messages"));
    assert!(chart.contains("1 left out\n  S-xP: b (early)\n  Note over S,P: 202 left out\n"));
    assert_eq!(arrows(chart).last(), Some("  P->>S: y"));
}

#[test]
fn the_notes_of_a_chart_are_shortened() {
    let sup = format!("[{}]", arms(10_000, |i| format!("!label{i}; end")));
    let chart = &drawn(&format!("!{}; end", "b".repeat(60_000)), &sup)["counterexample"];
    assert_eq!(title(chart), format!("{CUT}long labels shortened"));
    assert!(chart.ends_with("is not allowed here\n"));
}
