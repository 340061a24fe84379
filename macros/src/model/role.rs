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

#[derive(Clone)]
pub struct Role {
    pub protocol: Name,
    /// Where the protocol is declared. A span from another crate's macro would not say.
    pub place: Name,
    pub parties: Vec<Party>,
    pub turns: Vec<Turn>,
    pub side: Side,
}

carried!(struct Message { label, payloads });
carried!(struct Party { name, sends });
carried!(struct Transition { message, to });
carried!(struct Turn { sender, transitions });
carried!(struct Role { protocol, place, parties, turns, side });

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
        fingerprint(&(self.parties.text(), self.turns.text(), self.side))
    }

    pub fn machine(&self) -> Result<Protocol, BuildError> {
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
        builder.build(states[0])?.try_into()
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
