//! From a seed to the source of a program.
//!
//! Each seed is sure to use one form, in turn. In the first round that form is surrounded by the
//! simplest statements, so that a failure points at it. Later rounds nest forms at random.

use fastrand::Rng;

use crate::forms::{self, Form};

pub struct Program {
    pub seed: usize,
    /// The names of the forms in it, the sure one first.
    pub forms: Vec<&'static str>,
    pub source: String,
}

impl Program {
    pub fn new(seed: usize) -> Self {
        let (round, sure) = (seed / forms::all().len(), &forms::all()[seed % forms::all().len()]);
        let mut generator = Generator {
            random: Rng::with_seed(seed as u64),
            mixes: round > 0,
            wanted: Some(sure),
            used: Vec::new(),
            items: String::new(),
            numbers: 0,
        };
        let function = generator.hole("function", Place { depth: 0, in_helper: false });
        let Generator { mut used, items, .. } = generator;
        used.sort_by_key(|name| *name != sure.name);
        Self { seed, forms: used, source: format!("{function}\n{items}") }
    }
}

/// From this depth on, each hole gets the simplest form of its kind.
const DEPTH: usize = 3;

#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    in_helper: bool,
}

struct Generator {
    random: Rng,
    mixes: bool,
    /// The sure form, until it is used.
    wanted: Option<&'static Form>,
    used: Vec<&'static str>,
    items: String,
    numbers: usize,
}

impl Generator {
    fn number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    /// Fills the holes of `template`, and keeps their indentation.
    fn fill(&mut self, template: &str, place: Place) -> String {
        let mut pieces = template.split('@');
        let mut code = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let rest = piece.trim_start_matches(|c: char| c.is_ascii_lowercase());
            let line = code.rsplit('\n').next().unwrap_or_default();
            let newline = format!("\n{}", " ".repeat(line.len() - line.trim_start().len()));
            code += &self.hole(&piece[..piece.len() - rest.len()], place).replace('\n', &newline);
            code += rest;
        }
        code
    }

    fn hole(&mut self, kind: &str, place: Place) -> String {
        match kind {
            "" => "@".to_owned(),
            "t" => format!("noisy({})", self.number()),
            "ch" => if place.in_helper { "ch" } else { "&mut ch" }.to_owned(),
            "body" => self.body(place),
            _ => {
                let form = self.choose(kind, place);
                self.instantiate(form, place)
            }
        }
    }

    /// Steps that have a hole for the sure form.
    fn body(&mut self, place: Place) -> String {
        let host = match self.wanted.map(|form| form.kind) {
            Some("num") => "ch.send(Put(@num, @t)).await?;",
            Some("test") => "if @test { @step }",
            Some("reply") => "ch.send(Get(@num)).await?;\n@reply",
            Some("exit") => "@exit",
            _ => "@step",
        };
        let host = self.fill(host, place);
        if self.mixes { self.fill(&format!("@step\n{host}\n@step"), place) } else { host }
    }

    fn choose(&mut self, kind: &str, place: Place) -> &'static Form {
        if let Some(form) = self.wanted.take_if(|form| form.kind == kind) {
            return form;
        }
        let fits = |form: &&Form| form.kind == kind && (form.fits_helpers || !place.in_helper);
        let fitting: Vec<_> = forms::all().iter().filter(fits).collect();
        assert!(!fitting.is_empty(), "no form fills `@{kind}`");
        let varies = self.mixes && place.depth < DEPTH;
        fitting[if varies { self.random.usize(..fitting.len()) } else { 0 }]
    }

    fn instantiate(&mut self, form: &'static Form, place: Place) -> String {
        if !self.used.contains(&form.name) {
            self.used.push(form.name);
        }
        let (number, depth) = (self.number().to_string(), place.depth + 1);
        if !form.items.is_empty() {
            let items = form.items.replace('~', &number);
            let items = self.fill(&items, Place { depth, in_helper: true });
            self.items += &format!("\n{items}\n");
        }
        self.fill(&form.code.replace('~', &number), Place { depth, ..place })
    }
}
