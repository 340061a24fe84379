//! Pictures in Mermaid, cut to what it will show.

use std::fmt::Write;

use super::{
    Arrow, Graph, Line, Look, VertexId,
    chart::{Chart, Message},
};

/// Mermaid's default `maxEdges`. A diagram cannot raise its own limits.
const MAX_EDGES: usize = 500;
/// Its default `maxTextSize`. That counts UTF-16 units, of which there are no more than bytes.
const MAX_TEXT: usize = 50_000;
/// The most characters in one label of a picture that does not fit whole.
const MAX_LABEL: usize = 200;

/// Draws as many of `parts` as fit. `draw` is given how many, and gives its text and its edges.
fn fitted(parts: usize, draw: impl Fn(usize, &mut Labels) -> (String, usize)) -> String {
    let attempt = |count, limit| {
        let (text, edges) = draw(count, &mut Labels { limit, shortened: false });
        (text.len() <= MAX_TEXT && edges <= MAX_EDGES).then_some(text)
    };
    // Each part takes at least a byte.
    let whole = || attempt(parts, usize::MAX).or_else(|| attempt(parts, MAX_LABEL));
    if let Some(text) = (parts <= MAX_TEXT).then(whole).flatten() {
        return text;
    }
    let (mut fits, mut over) = (0, parts.min(MAX_TEXT));
    while fits + 1 < over {
        let middle = fits.midpoint(over);
        match attempt(middle, MAX_LABEL) {
            Some(_) => fits = middle,
            None => over = middle,
        }
    }
    draw(fits, &mut Labels { limit: MAX_LABEL, shortened: false }).0
}

/// Writes labels, without the middle of those that are over the limit.
struct Labels {
    limit: usize,
    shortened: bool,
}

impl Labels {
    fn text(&mut self, label: &str) -> String {
        if label.chars().nth(self.limit).is_none() {
            return escaped(label);
        }
        self.shortened = true;
        let half = (self.limit - 1) / 2;
        let head = label.char_indices().nth(half).map_or(0, |(at, _)| at);
        let tail = label.char_indices().nth_back(half - 1).map_or(0, |(at, _)| at);
        format!("{}…{}", escaped(&label[..head]), escaped(&label[tail..]))
    }

    /// The front matter: `title`, and what was cut. `counts` say how many are shown, of how many.
    fn heading(&self, title: &str, counts: &[(usize, usize, &str)]) -> String {
        let mut cuts: Vec<String> = counts
            .iter()
            .filter(|(shown, all, _)| shown < all)
            .map(|(shown, all, things)| format!("{shown} of {all} {things}"))
            .collect();
        cuts.extend(self.shortened.then(|| "long labels shortened".to_owned()));
        let title = match (title, cuts.join(", ").as_str()) {
            ("", "") => return String::new(),
            (_, "") => title.to_owned(),
            ("", cuts) => format!("cut to fit Mermaid: {cuts}"),
            (_, cuts) => format!("{title}; cut to fit Mermaid: {cuts}"),
        };
        // Titles are ours, and hold no label.
        format!("---\ntitle: {title:?}\n---\n")
    }
}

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
    let parts = outwards(graph);
    fitted(parts.len(), |count, labels| {
        let mut vertices: Vec<_> = parts[..count].iter().filter_map(|part| part.vertex).collect();
        let mut arrows: Vec<_> = parts[..count].iter().filter_map(|part| part.arrow).collect();
        vertices.sort_unstable();
        arrows.sort_unstable();
        let body = flowchart(graph, &vertices, &arrows, labels);
        let counts = [
            (vertices.len(), graph.vertices.len(), "nodes"),
            (arrows.len(), graph.arrows.len(), "arrows"),
        ];
        (labels.heading(&graph.title, &counts) + &body, arrows.len())
    })
}

/// A vertex with the arrow that first leads to it, or either alone.
struct Part {
    vertex: Option<VertexId>,
    arrow: Option<usize>,
}

/// All of a graph, breadth first from its start, so that a cut anywhere leaves it in one piece.
/// Each arrow comes as soon as both its ends have.
fn outwards(graph: &Graph) -> Vec<Part> {
    let mut leaving = vec![Vec::new(); graph.vertices.len()];
    for (index, arrow) in graph.arrows.iter().enumerate() {
        leaving[arrow.from].push(index);
    }
    let all = || (0..graph.vertices.len()).map(VertexId::new);
    let start = all().find(|&vertex| graph.vertices[vertex].1 == Look::Start);
    let mut rank = vec![None; graph.vertices.len()];
    let (mut parts, mut others, mut next) = (Vec::new(), Vec::new(), 0);
    for root in start.into_iter().chain(all()) {
        if rank[root].is_none() {
            rank[root] = Some(parts.len());
            parts.push(Part { vertex: Some(root), arrow: None });
        }
        while let Some(&Part { vertex: Some(from), .. }) = parts.get(next) {
            next += 1;
            for &arrow in &leaving[from] {
                let to = graph.arrows[arrow].to;
                if rank[to].is_some() {
                    others.push(Part { vertex: None, arrow: Some(arrow) });
                } else {
                    rank[to] = Some(parts.len());
                    parts.push(Part { vertex: Some(to), arrow: Some(arrow) });
                }
            }
        }
    }
    parts.append(&mut others);
    parts.sort_by_key(|part| match part.arrow.map(|arrow| &graph.arrows[arrow]) {
        Some(arrow) => rank[arrow.from].max(rank[arrow.to]),
        None => part.vertex.and_then(|vertex| rank[vertex]),
    });
    parts
}

fn flowchart(
    graph: &Graph,
    vertices: &[VertexId],
    arrows: &[usize],
    labels: &mut Labels,
) -> String {
    let mut mermaid =
        String::from(if graph.top_down { "flowchart TB\n" } else { "flowchart LR\n" });
    for &vertex in vertices {
        let (text, look) = &graph.vertices[vertex];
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
        let text = if text.is_empty() { " ".to_owned() } else { labels.text(text) };
        let _ = writeln!(mermaid, "  v{}{open}\"{text}\"{close}", vertex.index());
    }
    for &arrow in arrows {
        let Arrow { from, to, line } = &graph.arrows[arrow];
        let line = match line {
            Line::Labelled(label) if label.is_empty() => "-->".to_owned(),
            Line::Labelled(label) => format!("-->|\"{}\"|", labels.text(label)),
            Line::Silent => "-.->".to_owned(),
            Line::Ancestor => "-.->|ancestor|".to_owned(),
        };
        let _ = writeln!(mermaid, "  v{} {line} v{}", from.index(), to.index());
    }
    mermaid
        + "  classDef start fill:#000\n  classDef shaded fill:#ddd\n  classDef failed fill:#fdd,stroke:#f00\n"
}

/// A chart that is cut keeps the message that is blamed, and the end, where the run goes wrong.
pub(super) fn chart(chart: &Chart) -> String {
    let all = chart.messages.len();
    let mut wanted: Vec<usize> = (0..all).rev().collect();
    wanted.sort_by_key(|&index| !chart.messages[index].blamed);
    fitted(all, |count, labels| {
        let mut shown = wanted[..count].to_vec();
        shown.sort_unstable();
        let body = sequence(chart, &shown, labels);
        (labels.heading("", &[(count, all, "messages")]) + &body, count)
    })
}

fn sequence(chart: &Chart, shown: &[usize], labels: &mut Labels) -> String {
    let mut mermaid = String::from("sequenceDiagram\n  participant S as subtype\n");
    let peer = |lane| if lane == 0 { "P".to_owned() } else { format!("P{lane}") };
    for (lane, name) in chart.lanes.iter().enumerate() {
        let _ = writeln!(mermaid, "  participant {} as {}", peer(lane), labels.text(name));
    }
    let mut next = 0;
    for &index in shown {
        if index > next {
            let _ = writeln!(mermaid, "  Note over S,P: {} left out", index - next);
        }
        next = index + 1;
        let Message { label, lane, outgoing, blamed, early, .. } = &chart.messages[index];
        let arrow = match (outgoing, blamed) {
            (false, false) => format!("{}->>S", peer(*lane)),
            (false, true) => format!("{}-xS", peer(*lane)),
            (true, false) => format!("S->>{}", peer(*lane)),
            (true, true) => format!("S-x{}", peer(*lane)),
        };
        let early = if *early { " (early)" } else { "" };
        let _ = writeln!(mermaid, "  {arrow}: {}{early}", labels.text(label));
    }
    mermaid.extend(chart.ours.as_deref().map(|act| format!("  Note over S: {}\n", escaped(act))));
    let _ = writeln!(
        mermaid,
        "  Note over {}: {}\n  Note over S,{}: {}",
        peer(chart.last_lane),
        labels.text(&chart.theirs),
        peer(chart.lanes.len() - 1),
        labels.text(&chart.title)
    );
    mermaid
}

#[test]
fn markup_in_a_label_stays_text() {
    assert_eq!(escaped("!__a__ <b>\"#\n"), "!#95;#95;a#95;#95; #60;b#62;#34;#35;<br>");
}
