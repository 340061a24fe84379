//! Checks a declaration and turns its steps into a graph of turns.

use proc_macro2::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use syn::{Attribute, Ident, Lifetime, ext::IdentExt};

use super::ast::{self, Arm, Declaration, Step};
use crate::{
    model::{
        carried::id,
        role::{END, MessageId, Party, Phase, Role, START, Side, Transition, Turn, TurnId},
        text::either,
    },
    syntax::{self, Errors, capitalised},
};

const ONE_VARIANT: &str =
    "note: a label is one variant of its sender's enum, so it has the same payloads at every step";

pub struct Lowered<'a> {
    /// The protocol as a whole, as if it were its first role. It has no turns if there are errors.
    pub whole: Role,
    /// For each of its turns, where that is written.
    pub spans: Vec<Span>,
    /// The first mention of each message of each side.
    pub messages: Vec<Vec<&'a ast::Message>>,
    /// The doc comments and name of each phase.
    pub phases: Vec<(&'a [Attribute], &'a Ident)>,
    pub errors: Errors,
    /// An error that leaves the types of the messages unknown. It is not also in `errors`.
    pub flaw: Option<syn::Error>,
}

id! {
    PointId
}

const BEGINNING: PointId = PointId(0);
/// Every `abort` leads to this one point.
const ABORTED: PointId = PointId(1);

enum Point {
    End,
    Abort,
    Jump(PointId),
    /// Marks the messages that lead here, and goes on.
    Barrier(PointId),
    Message {
        sender: Side,
        receiver: Side,
        transitions: Vec<(MessageId, PointId)>,
        span: Span,
    },
}

struct Loop<'a> {
    label: Option<&'a Lifetime>,
    head: PointId,
    exit: Option<PointId>,
}

struct Lowering<'a> {
    roles: &'a [Ident],
    parameters: &'a [Ident],
    points: Vec<Point>,
    loops: Vec<Loop<'a>>,
    /// The outermost inclusion that is being lowered.
    inclusion: Option<&'a Ident>,
    message_steps: usize,
    phases: Vec<(&'a [Attribute], &'a Ident, PointId)>,
    messages: Vec<Vec<&'a ast::Message>>,
    message_ids: FxHashMap<(Side, String), MessageId>,
    errors: Errors,
    flaw: Option<syn::Error>,
}

pub fn lower(declaration: &Declaration) -> Lowered<'_> {
    let mut lowering = Lowering {
        roles: &declaration.roles,
        parameters: &declaration.parameters.names,
        points: vec![Point::End, Point::Abort],
        loops: Vec::new(),
        inclusion: None,
        message_steps: 0,
        phases: Vec::new(),
        messages: vec![Vec::new(); declaration.roles.len()],
        message_ids: FxHashMap::default(),
        errors: Errors::default(),
        flaw: None,
    };
    lowering.steps(&declaration.steps, BEGINNING);
    if declaration.flaw.is_some() {
        // The steps that are left give the phases. Their errors may come of what is missing.
        (lowering.flaw, lowering.errors) = (declaration.flaw.clone(), Errors::default());
    }
    if lowering.errors.is_empty() && lowering.flaw.is_none() {
        lowering.refuse_phases_at_abort();
    }
    let party = |(name, messages): (&Ident, &Vec<&ast::Message>)| Party {
        name: name.unraw().to_string().into(),
        sends: messages.iter().map(|message| message.summary()).collect(),
        uses: declaration.parameters.uses(
            messages.iter().filter(|_| lowering.flaw.is_none()).flat_map(|message| message.types()),
        ),
    };
    let span = declaration.name.span();
    let is_sound = lowering.errors.is_empty() && lowering.flaw.is_none();
    let (turns, spans, phases) = if is_sound { lowering.turns() } else { Default::default() };
    let whole = Role {
        protocol: declaration.name.to_string().into(),
        place: match syntax::line(span) {
            0 => format!("`{}`", declaration.name).into(),
            line => format!("{}:{line}", syntax::file(span)).into(),
        },
        parties: declaration.roles.iter().zip(&lowering.messages).map(party).collect(),
        turns,
        peers: Vec::new(),
        phases,
        side: Side(0),
    };
    let phases = lowering.phases.iter().map(|&(docs, name, _)| (docs, name)).collect();
    let Lowering { messages, errors, flaw, .. } = lowering;
    Lowered { whole, spans, phases, messages, errors, flaw }
}

impl<'a> Lowering<'a> {
    fn point(&mut self) -> PointId {
        self.points.push(Point::End);
        PointId(self.points.len() - 1)
    }

    /// Lowers `steps` from `at`. Gives the point after them, if a run can get there.
    fn steps(&mut self, steps: &'a [Step], mut at: PointId) -> Option<PointId> {
        for (index, step) in steps.iter().enumerate() {
            let Some(next) = self.step(step, at) else {
                if let Some(unreachable) = steps.get(index + 1) {
                    self.errors.add(
                        unreachable.span(),
                        "unreachable step: no run gets past the step before it",
                    );
                }
                return None;
            };
            at = next;
        }
        Some(at)
    }

    fn step(&mut self, step: &'a Step, at: PointId) -> Option<PointId> {
        match step {
            Step::Exchange { from, to, arms } => self.message_step(from, to, arms, at),
            Step::Return(_) => None,
            Step::Abort(keyword) => {
                self.require_two_roles("abort", *keyword);
                if self.message_steps == 0 {
                    self.errors.add(
                        *keyword,
                        "`abort` must follow a message, by which both sides know of it",
                    );
                }
                self.points[at] = Point::Jump(ABORTED);
                None
            }
            Step::Barrier(keyword) => {
                self.require_two_roles("barrier", *keyword);
                let next = self.point();
                self.points[at] = Point::Barrier(next);
                Some(next)
            }
            // It was lowered by itself first, so each of its jumps stays inside it.
            Step::Include(inclusion) => {
                let outer = self.inclusion;
                self.inclusion.get_or_insert(&inclusion.name);
                let end = self.steps(&inclusion.body, at);
                self.inclusion = outer;
                end
            }
            Step::Phase { docs, name } => {
                match self.taken_by(name) {
                    Some(other) => self.errors.add(
                        name.span(),
                        format!("`{name}` is already {other}; give this phase another name"),
                    ),
                    None => self.phases.push((docs, name, at)),
                }
                Some(at)
            }
            Step::Loop { keyword, label, body } => {
                let message_steps = self.message_steps;
                self.loops.push(Loop { label: label.as_ref(), head: at, exit: None });
                if let Some(end) = self.steps(body, at) {
                    self.points[end] = Point::Jump(at);
                }
                let exit = self.loops.pop().and_then(|finished| finished.exit);
                if self.message_steps == message_steps && self.errors.is_empty() {
                    self.errors
                        .add(*keyword, "this loop has no message: add one, or remove the loop");
                }
                if self.message_steps == message_steps { Some(self.point()) } else { exit }
            }
            Step::Break(keyword, label) | Step::Continue(keyword, label) => {
                let named = |open: &Loop| label.is_none() || open.label == label.as_ref();
                let Some(target) = self.loops.iter().rposition(named) else {
                    match label {
                        Some(label) => self
                            .errors
                            .add(label.span(), format!("no loop around this is named `{label}`")),
                        None => self
                            .errors
                            .add(*keyword, "this is outside any loop; `return` ends the protocol"),
                    }
                    return Some(at);
                };
                let fresh = self.point();
                let target = &mut self.loops[target];
                let to = if matches!(step, Step::Break(..)) {
                    *target.exit.get_or_insert(fresh)
                } else {
                    target.head
                };
                self.points[at] = Point::Jump(to);
                None
            }
        }
    }

    fn message_step(
        &mut self,
        from: &Ident,
        to: &[Ident],
        arms: &'a [Arm],
        at: PointId,
    ) -> Option<PointId> {
        self.message_steps += 1;
        let (known, span) = (self.side(from), from.span());
        let mut receivers = Vec::new();
        for name in to {
            let Some(receiver) = self.side(name) else { continue };
            if Some(receiver) == known {
                let others = either(self.roles.iter().filter(|role| *role != from));
                let advice = if self.roles.len() == 2 { "the other role is" } else { "expected" };
                self.errors
                    .add(name.span(), format!("`{from}` cannot send to itself; {advice} {others}"));
            } else if receivers.contains(&receiver) {
                self.errors.add(name.span(), format!("`{name}` is in this list twice"));
            }
            receivers.push(receiver);
        }
        // Any role but the receiver will do, to go on looking for errors.
        let sender = known.unwrap_or(Side(usize::from(receivers.first() == Some(&Side(0)))));
        let mut transitions = Vec::new();
        let mut offered = FxHashSet::default();
        let mut after = None;
        for arm in arms {
            let body = self.point();
            for message in &arm.messages {
                let id = self.message(sender, message);
                if !offered.insert(id) {
                    self.errors.add(
                        message.label.span(),
                        format!("`{}` is in this choice twice", message.label),
                    );
                }
                // The same label goes to each further receiver in turn.
                let told = receivers.iter().skip(1).rev().fold(body, |next, &receiver| {
                    self.points.push(Point::Message {
                        sender,
                        receiver,
                        transitions: vec![(id, next)],
                        span,
                    });
                    PointId(self.points.len() - 1)
                });
                transitions.push((id, told));
            }
            if let Some(end) = self.steps(&arm.body, body) {
                let joined = after.unwrap_or_else(|| self.point());
                self.points[end] = Point::Jump(joined);
                after = Some(joined);
            }
        }
        self.points[at] = Point::Message {
            sender,
            receiver: receivers.first().map_or(sender, |&first| first),
            transitions,
            span,
        };
        after
    }

    fn require_two_roles(&mut self, word: &str, keyword: Span) {
        let (at, place) = match self.inclusion {
            Some(name) => (name.span(), format!(", and `{name}` has one")),
            None => (keyword, String::new()),
        };
        let help = match word {
            "abort" => {
                "end the protocol with `return`, after telling each role; or give up in the code, with `return Err(…)`"
            }
            _ => "to forbid early sends in a function, write `#[session(subtyping = \"sync\")]`",
        };
        let message = format!("`{word}` is only for protocols of two roles{place}\nhelp: {help}");
        if self.roles.len() > 2 && !self.errors.says(&message) {
            self.errors.add(at, message);
        }
    }

    /// What else in the protocol's module, or beside it, has the name `name`.
    fn taken_by(&self, name: &Ident) -> Option<&'static str> {
        Some(match () {
            () if name == START || name == END => "a phase of every protocol, in `overtake`",
            () if self.phases.iter().any(|phase| phase.1 == name) => "a phase of this protocol",
            () if self.roles.contains(name) => "a role",
            () if self.parameters.contains(name) => "a parameter",
            () => ast::generated(self.roles, name)?,
        })
    }

    fn side(&mut self, name: &Ident) -> Option<Side> {
        let side = self.roles.iter().position(|role| role == name).map(Side);
        if side.is_none() {
            self.errors.add(
                name.span(),
                format!("unknown role `{name}`; expected {}", either(self.roles)),
            );
        }
        side
    }

    fn message(&mut self, sender: Side, message: &'a ast::Message) -> MessageId {
        let (label, known) = (&message.label, &mut self.messages[sender]);
        let id =
            *self.message_ids.entry((sender, label.to_string())).or_insert(MessageId(known.len()));
        match known.get(id.0) {
            None => {
                if !capitalised(label) {
                    let reason = "so that a pattern cannot take it for a variable";
                    self.errors.add(
                        label.span(),
                        format!("the label `{label}` must start with a capital letter, {reason}"),
                    );
                }
                known.push(message);
            }
            Some(first) if first.summary() != message.summary() => {
                let line = crate::model::text::on_line(syntax::line(first.label.span()));
                let first = first.summary();
                let sender = &self.roles[sender.0];
                let advice = "use the same payloads, or another label";
                let (at, advice) = match self.inclusion {
                    Some(name) => {
                        (name, format!("`{name}` has it send `{}`; {advice}", message.summary()))
                    }
                    None => (label, advice.to_owned()),
                };
                let error = syn::Error::new(
                    at.span(),
                    format!("`{sender}` already sends `{first}`{line}: {advice}\n{ONE_VARIANT}"),
                );
                match self.flaw {
                    None => self.flaw = Some(error),
                    Some(_) => self.errors.push(error),
                }
            }
            Some(_) => {}
        }
        id
    }

    /// Where `point` leads, and whether there is a barrier on the way. It needs a protocol with no errors, in
    /// which each loop has a message.
    fn follow(&self, mut point: PointId) -> (PointId, bool) {
        let mut barrier = false;
        while let Point::Jump(next) | Point::Barrier(next) = self.points[point] {
            barrier |= matches!(self.points[point], Point::Barrier(_));
            point = next;
        }
        (point, barrier)
    }

    fn refuse_phases_at_abort(&mut self) {
        for &(_, name, point) in &self.phases {
            if self.follow(point).0 == ABORTED {
                self.errors.add(
                    name.span(),
                    "an endpoint cannot rest at `abort`\nhelp: remove this phase",
                );
            }
        }
    }

    /// The points that are reached, without the jumps.
    fn turns(&self) -> (Vec<Turn>, Vec<Span>, Vec<Phase>) {
        let settle = |point| self.follow(point).0;
        let mut reached = vec![settle(BEGINNING)];
        let mut ids = FxHashMap::from_iter([(reached[0], TurnId(0))]);
        let (mut turns, mut spans) = (Vec::new(), Vec::new());
        while let Some(&point) = reached.get(turns.len()) {
            let mut turn = Turn {
                sender: Side(0),
                receiver: Side(1),
                transitions: Vec::new(),
                aborts: point == ABORTED,
            };
            spans.push(Span::call_site());
            if let Point::Message { sender, receiver, transitions, span } = &self.points[point] {
                (turn.sender, turn.receiver, spans[turns.len()]) = (*sender, *receiver, *span);
                for &(message, next) in transitions {
                    let to = *ids.entry(settle(next)).or_insert_with_key(|&next| {
                        reached.push(next);
                        TurnId(reached.len() - 1)
                    });
                    turn.transitions.push(Transition { message, to, barrier: self.follow(next).1 });
                }
            }
            turns.push(turn);
        }
        let phases = self.phases.iter().filter_map(|&(_, name, point)| {
            Some(Phase { name: name.to_string().into(), turn: *ids.get(&settle(point))? })
        });
        (turns, spans, phases.collect())
    }
}
