//! Pictures of machines and of evidence, as DOT and as Mermaid.

mod chart;
mod dot;
mod mermaid;
mod witness;

use crate::{Kind, Machine, Options, Protocol, Verdict, id::id};

/// A diagram.
///
/// ```
/// let machine: overtake_checker::Machine = "rec X . !ping; ?pong; X".parse()?;
/// assert!(machine.picture().dot().contains("!ping"));
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picture {
    name: String,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    Graph(Graph),
    Chart(chart::Chart),
}

id! {
    VertexId
}

#[derive(Clone, Debug, Default)]
struct Graph {
    title: String,
    top_down: bool,
    vertices: Vec<(String, Look)>,
    arrows: Vec<Arrow>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Look {
    Start,
    State,
    Final,
    Node,
    /// A node outside every candidate subtree.
    Shaded,
    Boundary,
    Failed,
    Silent,
}

#[derive(Clone, Debug)]
struct Arrow {
    from: VertexId,
    to: VertexId,
    line: Line,
}

#[derive(Clone, Debug)]
enum Line {
    Labelled(String),
    Silent,
    Ancestor,
}

impl Graph {
    fn add(&mut self, text: String, look: Look) -> VertexId {
        self.vertices.push((text, look));
        VertexId::new(self.vertices.len() - 1)
    }

    /// Adds an arrow, or adds its label to the last one if that has the same ends.
    fn join(&mut self, from: VertexId, to: VertexId, line: Line) {
        match (self.arrows.last_mut(), line) {
            (
                Some(Arrow { from: source, to: target, line: Line::Labelled(labels) }),
                Line::Labelled(label),
            ) if (*source, *target) == (from, to) => {
                labels.extend([", ", &label]);
            }
            (_, line) => self.arrows.push(Arrow { from, to, line }),
        }
    }

    fn named(self, name: String) -> Picture {
        Picture { name, content: Content::Graph(self) }
    }
}

impl Picture {
    /// What it shows, fit for a file name.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// println!("{}.dot", machine.picture().name());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many nodes and arrows it has. Layout programs take minutes over a few thousand.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(machine.picture().size() < 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn size(&self) -> usize {
        match &self.content {
            Content::Graph(graph) => graph.vertices.len() + graph.arrows.len(),
            Content::Chart(chart) => chart.messages.len(),
        }
    }

    /// The source for Graphviz.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(machine.picture().dot().starts_with("digraph"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dot(&self) -> String {
        match &self.content {
            Content::Graph(graph) => dot::graph(graph),
            Content::Chart(chart) => dot::chart(chart),
        }
    }

    /// The source for Mermaid. A picture that is over Mermaid's default limits, of 500 edges and
    /// 50,000 characters, is cut to fit, and its title says so.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(machine.picture().mermaid().contains("ping"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mermaid(&self) -> String {
        match &self.content {
            Content::Graph(graph) => mermaid::graph(graph),
            Content::Chart(chart) => mermaid::chart(chart),
        }
    }
}

impl Machine {
    /// Its state diagram.
    ///
    /// ```
    /// let machine: overtake_checker::Machine = "!ping; end".parse()?;
    /// assert!(machine.picture().dot().contains("ping"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn picture(&self) -> Picture {
        diagram(self, "", 's').named("machine".to_owned())
    }
}

fn diagram(machine: &Machine, title: &str, letter: char) -> Graph {
    let mut graph = Graph { title: title.to_owned(), ..Graph::default() };
    for state in machine.states() {
        let phases = Vec::from_iter(machine.phases(state)).join(", ");
        let name = format!(
            "{letter}{}{}{phases}",
            state.index(),
            if phases.is_empty() { "" } else { "\n" }
        );
        let peer = machine.peer(state).unwrap_or_default();
        let (text, look) = match machine.kind(state) {
            Kind::Send | Kind::SendAny | Kind::Receive => (name, Look::State),
            Kind::End => (name, Look::Final),
            Kind::Choice => (name, Look::Silent),
            Kind::Abort => ("gives up (abort)".to_owned(), Look::Node),
            Kind::HandOn => (format!("hands on at {phases}"), Look::Boundary),
            Kind::HangUp => ("hangs up".to_owned(), Look::Node),
            Kind::Poll => ("polls".to_owned(), Look::Silent),
            Kind::WaitAny => ("waits for any".to_owned(), Look::Silent),
            Kind::Expects => (format!("expects {peer}").trim_end().to_owned(), Look::Silent),
            Kind::Unreachable => ("unreachable".to_owned(), Look::Failed),
        };
        let from = graph.add(text, look);
        let mut edges: Vec<_> = machine.edges(state).enumerate().collect();
        edges.sort_by_key(|&(_, (_, to))| to);
        let last = edges.len().saturating_sub(1);
        for (index, (label, to)) in edges {
            let line = match (machine.kind(state), label) {
                (Kind::SendAny, Some(label)) => Line::Labelled(format!("{peer}!*{label}")),
                (kind, Some(label)) => {
                    let barrier =
                        if machine.leads_to_barrier(state, label) { " (barrier)" } else { "" };
                    Line::Labelled(format!("{peer}{}{barrier}", action(kind == Kind::Send, label)))
                }
                (Kind::Expects, _) => Line::Labelled(["yes", "no"][index].to_owned()),
                (Kind::Poll, _) if index == last => Line::Labelled("nothing yet".to_owned()),
                _ => Line::Silent,
            };
            graph.join(from, VertexId::new(to.index()), line);
        }
    }
    let start = graph.add(String::new(), Look::Start);
    graph.join(start, VertexId::new(machine.start().index()), Line::Labelled(String::new()));
    graph
}

fn action(sends: bool, label: &str) -> String {
    format!("{}{label}", if sends { '!' } else { '?' })
}

/// Pictures of a check: both machines, minimised; the simulation tree, its candidate subtrees and
/// their equations, also for the duals if the witness algorithm needs those; and the
/// counterexample, if `verdict` has one.
///
/// ```
/// use overtake_checker::{Options, check, pictures};
///
/// let (sub, sup, options) = ("?a; end".parse()?, "!a; end".parse()?, Options::default());
/// let drawn = pictures(&sub, &sup, &check(&sub, &sup, &options), &options);
/// let names: Vec<_> = drawn.iter().map(|picture| picture.name()).collect();
/// assert_eq!(names, ["subtype", "supertype", "simulation", "counterexample"]);
/// # Ok::<(), overtake_checker::ParseError>(())
/// ```
pub fn pictures(
    sub: &Machine,
    sup: &Protocol,
    verdict: &Verdict,
    options: &Options,
) -> Vec<Picture> {
    let (sub, sup) = (sub.minimised(), sup.minimised());
    let mut pictures = vec![
        diagram(&sub, "subtype", 'p').named("subtype".to_owned()),
        diagram(&sup, "supertype", 'q').named("supertype".to_owned()),
    ];
    // Machines with several peers between them have no simulation tree, and may have no game.
    if sub.peers.len() <= 1 && sub.peers == sup.peers {
        witness::draw(&sub, &sup, options.budget, &mut pictures);
    }
    if let Verdict::NotSubtype(counterexample) = verdict {
        pictures.push(Picture {
            name: "counterexample".to_owned(),
            content: Content::Chart(chart::Chart::of(counterexample, &sup)),
        });
    }
    pictures
}
