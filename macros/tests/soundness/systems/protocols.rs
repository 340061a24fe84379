//! Random protocols among several roles, and where a role stands in its part of one.

use std::collections::BTreeSet;

use fastrand::Rng;
use overtake_checker::{Choreography, Kind, StateId};

pub type Label = &'static str;
/// A position in `ROLES`.
pub type Role = usize;

pub const ROLES: [&str; 4] = ["A", "B", "C", "D"];
const LABELS: [Label; 7] = ["Get", "Put", "Yes", "No", "More", "Done", "Bye"];

/// The messages to or from one peer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Channel {
    To(Role),
    From(Role),
}

/// What one role has to do. It starts at its first state, and a state with no channel is the end.
pub struct Part(Vec<(Option<Channel>, Vec<Edge>)>);

type Edge = (Label, usize);

/// The input of `protocol!`, and the part of each role if it can be played.
pub fn protocol(roles: usize, rng: &mut Rng) -> (String, Option<Vec<Part>>) {
    let mut writer = Writer { whole: Choreography::new(), roles, rng, last: 0 };
    let [start, head, exit] = [(); 3].map(|()| writer.whole.point());
    let mut steps = writer.turn(start, head, None);
    steps += "loop {\n";
    let count = writer.rng.usize(1..=3);
    let (leaving, mut at) = (writer.rng.usize(..count), head);
    for index in 0..count {
        let next = if index + 1 == count { head } else { writer.whole.point() };
        let jump = match index == leaving {
            true => Some(("Bye", "break", exit)),
            false => (writer.rng.u8(..5) == 0).then_some(("More", "continue", head)),
        };
        steps += &writer.turn(at, next, jump);
        at = next;
    }
    steps += "}\n";
    if writer.rng.bool() {
        let end = writer.whole.point();
        steps += &writer.turn(exit, end, None);
    }
    let parts = (0..roles).map(|role| Part::project(&writer.whole, start, role)).collect();
    (format!("mod p({}) {{\n{steps}}}\n", ROLES[..roles].join(", ")), parts)
}

/// A label, what is written in its arm, and where that leads.
type Arm = (Label, &'static str, StateId);

struct Writer<'a> {
    whole: Choreography,
    roles: usize,
    rng: &'a mut Rng,
    /// The role that has just received, which is the likeliest to send.
    last: Role,
}

impl Writer<'_> {
    fn turn(&mut self, at: StateId, next: StateId, jump: Option<Arm>) -> String {
        let sender = if self.rng.bool() { self.last } else { self.rng.usize(..self.roles) };
        let mut told: Vec<Role> = (0..self.roles).filter(|&role| role != sender).collect();
        self.rng.shuffle(&mut told);
        if jump.is_none() || self.rng.u8(..4) == 0 {
            told.truncate(1);
        }
        self.last = told[0];
        let mut arms = vec![(LABELS[self.rng.usize(..2)], "", next)];
        match (jump, self.rng.u8(..6)) {
            (Some(jump), _) => arms.push(jump),
            (None, 0) => {
                let arms = [("More", "", at), ("Done", "break", next)];
                return format!("loop {{\n{}}}\n", self.step(at, sender, &told, &arms));
            }
            (None, 1) => {
                let asked = self.whole.point();
                let ask =
                    self.step(at, sender, &told, &[("Get", "", asked), ("Done", "break", next)]);
                let reply =
                    self.step(asked, told[0], &[sender], &[("Yes", "", at), ("No", "", at)]);
                return format!("loop {{\n{ask}{reply}}}\n");
            }
            (None, 2 | 3) if self.roles > 2 => {
                let other = (0..self.roles).find(|&role| role != sender && role != told[0]);
                let between = self.whole.point();
                let votes = |next| [("Yes", "", next), ("No", "", next)];
                return self.step(at, sender, &told, &votes(between))
                    + &self.step(between, other.expect("a third role"), &told, &votes(next));
            }
            (None, 2..5) => arms.push(("No", "", next)),
            (None, _) => {}
        }
        self.step(at, sender, &told, &arms)
    }

    fn step(&mut self, at: StateId, sender: Role, told: &[Role], arms: &[Arm]) -> String {
        let told: Vec<&str> = told.iter().map(|&role| ROLES[role]).collect();
        let mut text = format!("{} -> {} {{", ROLES[sender], told.join(", "));
        for &(label, jump, next) in arms {
            let mut from = at;
            for (index, receiver) in told.iter().enumerate() {
                let to = if index + 1 == told.len() { next } else { self.whole.point() };
                self.whole.step(from, ROLES[sender], receiver, label, to).unwrap();
                from = to;
            }
            text += &format!(" {label} => {}", if jump.is_empty() { "{}" } else { jump });
        }
        text + " }\n"
    }
}

/// A state of a part, and the messages that the code has passed before their turn.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    state: usize,
    pub ahead: Vec<(Channel, Label)>,
}

impl Part {
    fn project(whole: &Choreography, start: StateId, role: Role) -> Option<Self> {
        let machine = whole.project(start, ROLES[role]).ok()?;
        assert_eq!(machine.start().index(), 0);
        let state = |state| {
            let peer = ROLES.iter().position(|&name| Some(name) == machine.peer(state));
            let way = if machine.kind(state) == Kind::Send { Channel::To } else { Channel::From };
            let edges = machine.edges(state).map(|(label, to)| {
                (LABELS.into_iter().find(|&known| Some(known) == label).unwrap(), to.index())
            });
            (peer.map(way), edges.collect())
        };
        Some(Self(machine.states().map(state).collect()))
    }

    /// Every message that it has, in either direction.
    pub fn messages(&self) -> Vec<(Channel, Label)> {
        let steps = self.0.iter().filter_map(|(channel, edges)| Some(((*channel)?, edges)));
        steps.flat_map(|(channel, edges)| edges.iter().map(move |edge| (channel, edge.0))).collect()
    }

    /// The channel of the first step that the code has yet to do.
    pub fn due(&self, at: &Position) -> Option<Channel> {
        self.0[at.state].0
    }

    /// `None` if the part turns out not to allow this message, or one that was passed before it.
    pub fn after(&self, at: &Position, channel: Channel, label: Label) -> Option<Position> {
        let mut at = at.clone();
        at.ahead.push((channel, label));
        at.ahead.sort_by_key(|message| message.0);
        while let Some(index) = at.ahead.iter().position(|it| Some(it.0) == self.due(&at)) {
            let (_, label) = at.ahead.remove(index);
            at.state = self.0[at.state].1.iter().find(|edge| edge.0 == label)?.1;
        }
        (self.due(&at).is_some() || at.ahead.is_empty()).then_some(at)
    }

    /// The labels of the step that is due, and where each leads.
    pub fn moves(&self, at: &Position) -> Vec<(Label, Position)> {
        let (channel, edges) = &self.0[at.state];
        edges
            .iter()
            .filter_map(|edge| Some((edge.0, self.after(at, (*channel)?, edge.0)?)))
            .collect()
    }

    /// The labels of the next step on `channel`, for each way to it past steps that it `overtakes`.
    /// A way that does not get there has none.
    pub fn next_on(
        &self,
        at: &Position,
        channel: Channel,
        overtakes: impl Fn(Channel) -> bool,
    ) -> Vec<Vec<Label>> {
        let (mut ways, mut pending, mut seen) = (Vec::new(), vec![at.clone()], BTreeSet::new());
        while let Some(at) = pending.pop() {
            let (labels, next): (Vec<_>, Vec<_>) = self.moves(&at).into_iter().unzip();
            match self.due(&at) {
                Some(due) if due == channel => ways.push(labels),
                Some(due) if overtakes(due) => {
                    pending.extend(next.into_iter().filter(|next| seen.insert(next.clone())));
                }
                _ => ways.push(Vec::new()),
            }
        }
        ways
    }
}
