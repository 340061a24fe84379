//! Pictures in Mermaid.

use std::fmt::Write;

use super::{Arrow, Graph, Line, Look, chart::Chart};

/// Text that Mermaid shows as it is: it would read punctuation as syntax, HTML or Markdown.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '\n' => escaped.push_str("<br>"),
            '!' | '?' | ',' | ' ' => escaped.push(character),
            _ if character.is_ascii_punctuation() => {
                escaped.push_str(&format!("#{};", u32::from(character)))
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

pub(super) fn graph(graph: &Graph) -> String {
    let mut mermaid = String::new();
    if !graph.title.is_empty() {
        // Titles are ours, and hold no label.
        let _ = writeln!(mermaid, "---\ntitle: {:?}\n---", graph.title);
    }
    mermaid.push_str(if graph.top_down { "flowchart TB\n" } else { "flowchart LR\n" });
    for (index, (text, look)) in graph.vertices.iter().enumerate() {
        let (open, close) = match look {
            Look::Start => ("((", ")):::start"),
            Look::State => ("((", "))"),
            Look::Final => ("(((", ")))"),
            Look::Node => ("(", ")"),
            Look::Shaded => ("(", "):::shaded"),
            Look::Boundary => ("[[", "]]"),
            Look::Failed => ("(", "):::failed"),
            Look::Silent => ("{", "}"),
        };
        let _ = writeln!(
            mermaid,
            "  v{index}{open}\"{}\"{close}",
            if text.is_empty() { " ".to_owned() } else { escaped(text) }
        );
    }
    for Arrow { from, to, line } in &graph.arrows {
        let line = match line {
            Line::Labelled(label) if label.is_empty() => "-->".to_owned(),
            Line::Labelled(label) => format!("-->|\"{}\"|", escaped(label)),
            Line::Silent => "-.->".to_owned(),
            Line::Ancestor => "-.->|ancestor|".to_owned(),
        };
        let _ = writeln!(mermaid, "  v{} {line} v{}", from.index(), to.index());
    }
    mermaid
        + "  classDef start fill:#000\n  classDef shaded fill:#ddd\n  classDef failed fill:#fdd,stroke:#f00\n"
}

pub(super) fn chart(chart: &Chart) -> String {
    let mut mermaid =
        String::from("sequenceDiagram\n  participant S as subtype\n  participant P as peer\n");
    for message in &chart.messages {
        let arrow = match (message.outgoing, message.blamed) {
            (false, _) => "P->>S",
            (true, false) => "S->>P",
            (true, true) => "S-xP",
        };
        let _ = writeln!(
            mermaid,
            "  {arrow}: {}{}",
            escaped(&message.label),
            if message.early { " (early)" } else { "" }
        );
    }
    mermaid.extend(chart.ours.map(|act| format!("  Note over S: {}\n", escaped(act))));
    let _ = writeln!(
        mermaid,
        "  Note over P: {}\n  Note over S,P: {}",
        escaped(&chart.theirs),
        escaped(&chart.title)
    );
    mermaid
}

#[test]
fn markup_in_a_label_stays_text() {
    assert_eq!(escaped("!__a__ <b>\"#\n"), "!#95;#95;a#95;#95; #60;b#62;#34;#35;<br>");
}
