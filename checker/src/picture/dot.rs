//! Pictures in Graphviz's DOT.

use std::fmt::Write;

use super::{Arrow, Graph, Line, Look, chart::Chart};

const FONT: &str = "fontname=\"Helvetica\"";

/// A string that Graphviz shows as it is. Left alone, it would read `\N` and `&lt;` as codes.
fn quoted(text: &str) -> String {
    let escaped =
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    // Graphviz's scanner has a limit on one string, but joins several.
    let characters: Vec<char> = escaped.chars().collect();
    let mut quoted = String::from('"');
    for (index, &character) in characters.iter().enumerate() {
        if index % 2048 == 2047 && characters[index - 1] != '\\' {
            quoted.push_str("\" + \"");
        }
        quoted.push(character);
    }
    quoted + "\""
}

fn header(title: &str, settings: &str) -> String {
    format!(
        "digraph {{\n  graph [label={}, labelloc=t, {settings}, {FONT}];\n  node [{FONT}];\n  edge [{FONT}];\n",
        quoted(title)
    )
}

pub(super) fn graph(graph: &Graph) -> String {
    let mut dot = header(&graph.title, if graph.top_down { "rankdir=TB" } else { "rankdir=LR" });
    for (index, (text, look)) in graph.vertices.iter().enumerate() {
        let look = match look {
            Look::Start => "shape=point",
            Look::State => "shape=circle",
            Look::Final => "shape=doublecircle",
            Look::Node => "shape=box, style=rounded, width=0.3, height=0.3",
            Look::Shaded => "shape=box, style=\"rounded,filled\", fillcolor=gray90",
            Look::Boundary => "shape=box, style=rounded, peripheries=2",
            Look::Failed => "shape=box, style=\"rounded,filled\", color=red, fillcolor=mistyrose",
            Look::Silent => "shape=diamond",
        };
        let _ = writeln!(dot, "  v{index} [label={}, {look}];", quoted(text));
    }
    for Arrow { from, to, line } in &graph.arrows {
        let line = match line {
            Line::Labelled(label) => format!("label={}", quoted(&format!(" {label} "))),
            Line::Silent => "style=dotted".to_owned(),
            Line::Ancestor => "style=dashed, color=blue, constraint=false".to_owned(),
        };
        let _ = writeln!(dot, "  v{} -> v{} [{line}];", from.index(), to.index());
    }
    dot + "}\n"
}

pub(super) fn chart(chart: &Chart) -> String {
    const WIDTH: f64 = 3.0;
    let mut dot = header(&chart.title, "layout=neato");
    let mut place = |name: &str, x: f64, row: usize, look: &str| {
        let _ = writeln!(dot, "  {name} [pos=\"{x},{}!\", {look}];", -0.4 * row as f64 - 0.01);
    };
    let text = |text: &str, shape| format!("shape={shape}, height=0.3, label={}", quoted(text));
    let bottom = 3 + chart
        .messages
        .iter()
        .map(|message| message.ours.max(message.theirs.unwrap_or(0)))
        .max()
        .unwrap_or(0);
    place("ours", 0.0, 0, &text("subtype", "box"));
    let across = |lane: usize| WIDTH * (lane + 1) as f64;
    let suffix = |lane| if lane == 0 { String::new() } else { format!("_{lane}") };
    for (lane, name) in chart.lanes.iter().enumerate() {
        place(&format!("theirs{}", suffix(lane)), across(lane), 0, &text(name, "box"));
    }
    place("our_end", 0.0, bottom, &text(chart.ours.as_deref().unwrap_or(""), "plaintext"));
    let mut arrows = String::from("  ours -> our_end [dir=none];\n");
    for lane in 0..chart.lanes.len() {
        let (last, suffix) =
            (if lane == chart.last_lane { &*chart.theirs } else { "" }, suffix(lane));
        place(&format!("their_end{suffix}"), across(lane), bottom, &text(last, "plaintext"));
        let _ = writeln!(arrows, "  theirs{suffix} -> their_end{suffix} [dir=none];");
    }
    for (index, message) in chart.messages.iter().enumerate() {
        let (ours, theirs) = (format!("ours{index}"), format!("theirs{index}"));
        let colour = if message.blamed { "color=red, fontcolor=red" } else { "color=black" };
        let caption = format!(
            "{}{}{}",
            if message.outgoing { '!' } else { '?' },
            message.label,
            if message.early { " (early)" } else { "" }
        );
        place(&ours, 0.0, message.ours, "shape=point");
        place(
            &format!("caption{index}"),
            -0.2 - 0.055 * caption.chars().count() as f64,
            message.ours,
            &format!("{}, {colour}", text(&caption, "plaintext")),
        );
        // A message that the peer never takes stops short.
        place(
            &theirs,
            across(message.lane) - WIDTH
                + if message.theirs.is_some() { WIDTH } else { 0.85 * WIDTH },
            message.theirs.unwrap_or(bottom - 2),
            "shape=point",
        );
        let (from, to) = if message.outgoing { (ours, theirs) } else { (theirs, ours) };
        let _ = writeln!(
            arrows,
            "  {from} -> {to} [{colour}{}];",
            if message.theirs.is_some() { "" } else { ", style=dashed" }
        );
    }
    dot + &arrows + "}\n"
}

#[test]
fn codes_in_a_label_stay_text() {
    assert_eq!(quoted("a\"];\\N&lt;\nb"), r#""a\"];\\N&amp;lt;\nb""#);
}
