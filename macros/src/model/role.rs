//! What a role's carrier holds: the protocol, and which side of it the role is.

use overtake_checker::{BuildError, Builder, Protocol};

use super::{
    carried::{Carried, Name, carried, id},
    fingerprint,
    flow::Mention,
};

id! {
    /// The first or the second role of a protocol.
    Side
}
id! {
    /// A position among the messages of one side.
    MessageId
}
id! {
    /// A point in a protocol. It starts at the first.
    TurnId
}

impl Side {
    pub const BOTH: [Side; 2] = [Side(0), Side(1)];

    pub fn other(self) -> Side {
        Side(1 - self.0)
    }
}

#[derive(Clone)]
pub struct Message {
    pub label: Name,
    /// The payload types as written. They resolve only beside the declaration.
    pub payloads: Vec<Name>,
}

#[derive(Clone)]
pub struct Party {
    pub name: Name,
    pub sends: Vec<Message>,
}

#[derive(Clone)]
pub struct Transition {
    pub message: MessageId,
    pub to: TurnId,
}

/// One side picks a message. With none to pick, the protocol has ended.
#[derive(Clone)]
pub struct Turn {
    pub sender: Side,
    pub transitions: Vec<Transition>,
}

/// The phases that every protocol has.
pub const START: &str = "Start";
pub const END: &str = "End";

/// The number that stands for the name of a phase in the runtime.
pub fn phase_key(name: &str) -> u64 {
    match name {
        START => 0,
        END => 1,
        _ => fingerprint(&name),
    }
}

#[derive(Clone)]
pub struct Phase {
    pub name: Name,
    pub turn: TurnId,
}

#[derive(Clone)]
pub struct Role {
    pub protocol: Name,
    /// Where the protocol is declared. A span from another crate's macro would not say.
    pub place: Name,
    pub parties: Vec<Party>,
    pub turns: Vec<Turn>,
    /// Those that it declares.
    pub phases: Vec<Phase>,
    pub side: Side,
}

carried!(struct Message { label, payloads });
carried!(struct Party { name, sends });
carried!(struct Transition { message, to });
carried!(struct Turn { sender, transitions });
carried!(struct Phase { name, turn });
carried!(struct Role { protocol, place, parties, turns, phases, side });

impl Role {
    pub fn own(&self) -> &Party {
        &self.parties[self.side]
    }

    pub fn peer(&self) -> &Party {
        &self.parties[self.side.other()]
    }

    /// Whether the protocol has the label, in the direction that the code uses it.
    pub fn knows(&self, mention: &Mention) -> bool {
        if mention.sent { self.own() } else { self.peer() }.message(&mention.label).is_some()
    }

    /// `protocol::Role`.
    pub fn path(&self) -> String {
        format!("{}::{}", self.protocol, self.own().name)
    }

    /// A hash of everything that a verdict depends on.
    pub fn fingerprint(&self) -> u64 {
        fingerprint(&(self.parties.text(), self.turns.text(), self.phases.text(), self.side))
    }

    /// The turns that the phase `name` stands for.
    pub fn turns_of(&self, name: &str) -> Vec<TurnId> {
        let turns = (0..self.turns.len()).map(TurnId);
        match name {
            START => vec![TurnId(0)],
            END => turns.filter(|&turn| self.turns[turn].transitions.is_empty()).collect(),
            _ => self
                .phases
                .iter()
                .filter(|phase| *phase.name == *name)
                .map(|phase| phase.turn)
                .collect(),
        }
    }

    pub fn has_phase(&self, name: &str) -> bool {
        matches!(name, START | END) || !self.turns_of(name).is_empty()
    }

    pub fn machine(&self) -> Result<Protocol, BuildError> {
        self.machine_from(START, &[])
    }

    /// The role from the phase `start` on, with those phases that are `named`.
    pub fn machine_from(&self, start: &str, named: &[Name]) -> Result<Protocol, BuildError> {
        let mut builder = Builder::new();
        let states: Vec<_> = self.turns.iter().map(|_| builder.state()).collect();
        for (turn, &from) in self.turns.iter().zip(&states) {
            for &Transition { message, to } in &turn.transitions {
                let label = &self.parties[turn.sender].sends[message].label;
                if turn.sender == self.side {
                    builder.send(from, label, states[to])?;
                } else {
                    builder.receive(from, label, states[to])?;
                }
            }
        }
        for name in named {
            self.turns_of(name)
                .into_iter()
                .try_for_each(|turn| builder.phase(states[turn], name))?;
        }
        // A protocol that never ends has no turn for `End`.
        let start =
            self.turns_of(start).first().map_or_else(|| builder.state(), |&turn| states[turn]);
        builder.build(start)?.try_into()
    }
}

/// `Label(T, U)`.
impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { label, payloads } = self;
        if payloads.is_empty() {
            f.write_str(label)
        } else {
            write!(f, "{label}({})", payloads.join(", "))
        }
    }
}

impl Party {
    pub fn message(&self, label: &str) -> Option<&Message> {
        self.sends.iter().find(|message| *message.label == *label)
    }

    pub fn labels(&self) -> impl Iterator<Item = &Name> {
        self.sends.iter().map(|message| &message.label)
    }
}
